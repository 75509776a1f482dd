// SPDX-License-Identifier: GPL-2.0

//! `nexflash dump`: saves all sectors of a chip, its configuration register and its device
//! information sector to a file.

use anyhow::Result;

use crate::{
    cli::Dump,
    device,
    terminal::{ranges, show, Exit, Output},
};

pub fn run(options: &Dump) -> Result<Exit> {
    let output = Output::new(&options.output, &options.device)?;
    let wiring = (&options.bus, &options.two_wire);
    let chip = device::read_chip(&options.device, wiring, options.part.part, options.passes)?;
    let reading = chip.reading;
    output.write(&reading.dump.to_full())?;

    let (part, khz) = (reading.dump.part, chip.hz / 1000);
    let slowest = reading
        .passes
        .iter()
        .max()
        .map_or(0.0, |time| time.as_secs_f64() * 1000.0);
    show(&format!(
        "{part}: {} sectors, {} passes of {slowest:.1} ms at {khz} kHz",
        part.sectors, options.passes
    ))?;
    if reading.disturbed > 0 {
        eprintln!("warning: noise has disturbed the reads of {} sectors, which were read again. A lower --speed may help", reading.disturbed);
    }
    show(&format!(
        "unstable sectors: {}",
        ranges(reading.unstable.iter().map(|sector| sector.number()))
    ))?;
    // A restricted sector holds no data, so it may be unstable without any loss.
    let restricted = chip.restricted.sectors();
    Ok(Exit::damaged_if(
        reading
            .unstable
            .iter()
            .any(|sector| !restricted.contains(sector)),
    ))
}
