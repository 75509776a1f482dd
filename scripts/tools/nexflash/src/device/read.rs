// SPDX-License-Identifier: GPL-2.0

//! Reading all of a chip, on whichever bus.

use std::path::Path;

use anyhow::{ensure, Result};
use nexflash::{
    chip::{nxs::DEFAULT_HZ, Status},
    dis::Restricted,
    part::Part,
};

use super::{
    advice::with_advice,
    open::{is_gpio, open, open_two_wire, Access},
    sectors::{read_all, read_sectors, Reading},
};
use crate::cli::{Bus, TwoWire};

pub struct ChipReading {
    pub reading: Reading,
    pub restricted: Restricted,
    /// The register, in a part that has one.
    pub status: Option<Status>,
    /// The fastest clock that was allowed.
    pub hz: u32,
}

/// Sends nothing that changes the chip.
pub fn read_chip(
    path: &Path,
    (bus, wiring): (&Bus, &TwoWire),
    part: Option<&'static Part>,
    passes: u8,
) -> Result<ChipReading> {
    if is_gpio(path) {
        let hz = bus.speed.unwrap_or(DEFAULT_HZ);
        let mut chip = open_two_wire(path, (hz, wiring), part)?;
        let reading = read_sectors(&mut chip, passes)?;
        if let stalls @ 1.. = chip.link().stalls() {
            eprintln!("{stalls} reads were preempted with SCK low, and were begun again.");
        }
        return Ok(ChipReading {
            reading,
            restricted: chip.info().dis.restricted.clone(),
            status: None,
            hz,
        });
    }
    ensure!(
        wiring.sck.or(wiring.sio).is_none(),
        "{} is no GPIO device, as /dev/gpiochip0 is",
        path.display()
    );
    let mut chip = open(path, bus, Access::Read(part))?;
    Ok(ChipReading {
        status: Some(chip.status().map_err(with_advice)?),
        reading: read_all(&mut chip, passes)?,
        restricted: chip.info().dis.restricted.clone(),
        hz: chip.timing().receive_hz,
    })
}
