// SPDX-License-Identifier: GPL-2.0

//! `nexflash dump`: saves all sectors of a chip, its configuration register and its device
//! information sector to a file.

use anyhow::Result;

use crate::{
    cli::Dump,
    device,
    output::Output,
    terminal::{is_standard_stream, sector_ranges, Exit},
};

/// Saves an unverified dump of which only `count` sectors were read. It gets a name of its own, so
/// that it neither passes for a backup nor displaces one.
fn save_partial(options: &Dump, bytes: &[u8], count: u16) {
    let mut path = options.output.clone();
    if !is_standard_stream(&path) {
        path.as_mut_os_string().push(".partial");
    }
    match Output::new(&path, &options.device).and_then(|output| output.write(bytes)) {
        Ok(()) => eprintln!(
            "The {count} sectors that were read are saved in {}, marked as unverified.",
            path.display()
        ),
        Err(error) => eprintln!("warning: the sectors that were read are lost: {error:#}"),
    }
}

pub fn run(options: &Dump) -> Result<Exit> {
    let output = Output::new(&options.output, &options.device)?;
    let chip = device::read_chip(
        &options.device,
        &options.bus,
        &options.two_wire,
        options.part.part,
        options.passes,
    )?;
    let (reading, khz) = (chip.reading, chip.hz / 1000);
    let (part, bytes) = (reading.dump.part, reading.dump.to_full());
    if let Some(error) = reading.interruption {
        if let Some(first_missing) = reading.dump.missing.first() {
            save_partial(options, &bytes, first_missing.number());
            return Err(error);
        }
        output.write(&bytes)?;
        eprintln!("warning: the reads failed after the first pass: {error:#}");
        output.report(&format!(
            "{part}: {} sectors at {khz} kHz\nThe first pass is saved, and marked as unverified. Dump the chip again if you can.",
            part.sectors
        ))?;
        return Ok(Exit::Damaged);
    }
    output.write(&bytes)?;

    let slowest = reading
        .passes
        .iter()
        .max()
        .map_or(0.0, |time| time.as_secs_f64() * 1000.0);
    output.report(&format!(
        "{part}: {} sectors, {} passes of {slowest:.1} ms at {khz} kHz",
        part.sectors, options.passes
    ))?;
    if reading.disturbed > 0 {
        eprintln!("warning: noise has disturbed the reads of {} sectors, which were read again. Shorter wires or a lower --speed may help", reading.disturbed);
    }
    output.report(&format!(
        "unstable sectors: {}",
        sector_ranges(&reading.unstable)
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
