// SPDX-License-Identifier: GPL-2.0

//! `nexflash list`: prints the programmers and spidev devices that are present.

use anyhow::Result;

use crate::{
    device,
    terminal::{show, Exit},
};

pub fn run() -> Result<Exit> {
    let candidates = device::candidates();
    let widths = candidates.iter().map(|found| found.address.len());
    let Some(width) = widths.max() else {
        eprintln!("No CH341A, USB serial port or spidev device is present.");
        return Ok(Exit::Success);
    };
    for found in candidates {
        show(&format!("{:width$}  {}", found.address, found.description))?;
    }
    Ok(Exit::Success)
}
