// SPDX-License-Identifier: GPL-2.0

//! Adds advice for the tool's user to the errors of the core.

use std::io;

use anyhow::{anyhow, Error};
use nexflash::{chip::ProbeError, part::Bus};

use super::fault::Fault;

/// Adds what to try to `error`, if that is the fault of a programmer.
pub fn with_fault_advice(error: Error) -> Error {
    match error.downcast_ref::<Fault>() {
        Some(fault) => anyhow!("{fault}: {}", fault.advice()),
        None => error,
    }
}

/// Converts an error from an SPI chip into a message that also says what to try.
pub fn with_advice(error: nexflash::Error) -> Error {
    with_bus_advice(Bus::Spi, error)
}

/// Does [`with_advice`] for an error in the scan of an SPI chip's blocks.
pub fn with_probe_advice(error: ProbeError) -> Error {
    match error {
        ProbeError::Failed(step, error) => with_advice(error).context(format!("cannot {step}")),
        _ => error.into(),
    }
}

/// Converts an error from a chip on `bus` into a message that also says what to try.
pub fn with_bus_advice(bus: Bus, error: nexflash::Error) -> Error {
    if let Some(fault) = Fault::of(error) {
        return with_fault_advice(fault.into());
    }
    let advice = match error {
        nexflash::Error::Controller(errno) if bus == Bus::Nxs => {
            &io::Error::from_raw_os_error(-errno).to_string()
        }
        nexflash::Error::Silent if bus == Bus::Nxs => "check its power, its wiring and --address",
        nexflash::Error::Stalled => {
            "try \"chrt -f 50 nexflash\" on a quiet machine, and a GPIO of the SoC"
        }
        nexflash::Error::Controller(errno) => &format!(
            "{}. It may need --max-message or another --speed",
            io::Error::from_raw_os_error(-errno)
        ),
        nexflash::Error::Silent => "check its power, its wiring and the pull-up on pin 1",
        nexflash::Error::Garbled => "check the wiring, or lower --speed",
        nexflash::Error::Busy | nexflash::Error::Timeout => "cycle its power",
        nexflash::Error::WriteDisabled => {
            "tie it high. If a GPIO drives it, the driver has left that low"
        }
        nexflash::Error::Locked(_) => "give --unlock",
        _ => return error.into(),
    };
    anyhow!("{error}: {advice}")
}
