// SPDX-License-Identifier: GPL-2.0

//! What to do about a fault.

use std::io;

use anyhow::{anyhow, Error};
use nexflash::{fault::Fault, part::Bus};

/// Adds the cure to a fault on SPI.
pub fn advised(fault: Fault) -> Error {
    advised_on(Bus::Spi, fault)
}

pub fn advised_on(bus: Bus, fault: Fault) -> Error {
    let cure = match fault {
        Fault::Controller(errno) if bus == Bus::Nxs => {
            &io::Error::from_raw_os_error(-errno).to_string()
        }
        Fault::Silent if bus == Bus::Nxs => "check its power, its wiring and --address",
        Fault::Stalled => "try \"chrt -f 50 nexflash\" on a quiet machine, and a GPIO of the SoC",
        Fault::Controller(errno) => &format!(
            "{}. It may need --max-message or another --speed",
            io::Error::from_raw_os_error(-errno)
        ),
        Fault::Silent => "check its power, its wiring and the pull-up on pin 1",
        Fault::Garbled => "check the wiring, or lower --speed",
        Fault::Busy | Fault::Timeout => "cycle its power",
        Fault::WriteDisabled => "tie it high. If a GPIO drives it, the driver has left that low",
        Fault::Locked(_) => "give --unlock",
        _ => return fault.into(),
    };
    anyhow!("{fault}: {cure}")
}
