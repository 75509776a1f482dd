// SPDX-License-Identifier: GPL-2.0

//! Reads a whole chip on either bus, for the commands that do not write.

use std::path::Path;

use anyhow::{ensure, Result};
use nexflash::{chip::Status, dis::Restricted, part::Part};

use super::{
    advice::with_advice,
    open::open,
    probe::Access,
    sectors::{read_with_configuration, Reading},
};
#[cfg(target_os = "linux")]
use super::{
    gpio::{is_gpio, open_two_wire},
    sectors::read_sectors,
};
use crate::cli::{SpiOptions, TwoWireOptions};

/// The sectors of a chip, with the facts that only a live chip provides.
pub struct ChipReading {
    pub reading: Reading,
    /// The sectors that the chip lists as defective. Empty if that list could not be read.
    pub restricted: Restricted,
    /// The chip's status register. `None` for a two-wire part, which has none.
    pub status: Option<Status>,
    /// The clock for reading. A spidev controller may have used a slower one.
    pub hz: u32,
}

/// Opens the device at `path`, and reads every sector `passes` times. Sends no command that changes
/// the chip.
pub fn read_chip(
    path: &Path,
    bus: &SpiOptions,
    wiring: &TwoWireOptions,
    part: Option<&'static Part>,
    passes: u8,
) -> Result<ChipReading> {
    #[cfg(target_os = "linux")]
    if is_gpio(path) {
        let hz = bus.speed.unwrap_or(nexflash::chip::nxs::DEFAULT_HZ);
        let mut chip = open_two_wire(path, hz, wiring, part)?;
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
        reading: read_with_configuration(&mut chip, passes)?,
        restricted: chip.info().dis.restricted.clone(),
        hz: chip.wire().clocks().receive_hz,
    })
}
