// SPDX-License-Identifier: GPL-2.0

//! Prepares a chip for a write, and programs raw sectors.

use anyhow::{Error, Result};
use nexflash::{
    protection::Protection,
    sector::{Sector, SectorData},
};

use super::{advice::with_advice, open::Chip};
use crate::{
    cli::WriteOptions,
    terminal::{confirm, progress},
};

/// Checks that `sectors` are writable, and asks the user to confirm `plan`. With `--unlock`, it
/// then removes the chip's write protection if that covers one of them.
pub fn prepare_write(
    chip: &mut Chip,
    mut sectors: impl Iterator<Item = Sector>,
    options: &WriteOptions,
    plan: &str,
) -> Result<()> {
    let range = chip.protection().unwrap_or(Protection::NONE);
    let locked = sectors.find(|&sector| range.contains(sector));
    match locked {
        Some(sector) if !options.unlock => {
            return Err(with_advice(nexflash::Error::Locked(sector)))
        }
        _ if chip.is_wp_pin_low().map_err(with_advice)? => {
            return Err(with_advice(nexflash::Error::WriteDisabled))
        }
        _ => confirm(options.yes, plan)?,
    }
    if locked.is_some() {
        chip.protect(Protection::NONE).map_err(with_advice)?;
        eprintln!("The lock on sectors {range} is lifted.");
    }
    Ok(())
}

/// Converts an error in the middle of a write into a message that says how to finish the job.
pub fn partly_written(error: nexflash::Error) -> Error {
    with_advice(error).context("the chip is only partly written, and the same command completes it")
}

/// Rewrites a worn sector with `data`, and accepts any number of stuck bits. This is needed only on
/// parts with an unknown protection table, where the driver core inverts some bytes to tell wear
/// from write protection.
fn program_best_effort(chip: &mut Chip, sector: Sector, data: &SectorData) -> nexflash::Result {
    if chip.protection().is_some() {
        return Ok(());
    }
    let mut pipeline = chip.pipeline();
    let result = pipeline
        .stage(data)
        .and_then(|()| pipeline.launch(sector, u32::MAX));
    pipeline.finish().and(result)
}

/// Programs and verifies each sector in `work`. A worn sector does not stop the others, and is
/// returned in the list.
pub fn program(chip: &mut Chip, work: &[(Sector, SectorData)]) -> nexflash::Result<Vec<Sector>> {
    let (bar, mut worn, mut rest) = (progress("Writing", work.len()), Vec::new(), work);
    while !rest.is_empty() {
        let mut pipeline = chip.pipeline();
        let result = rest.iter().try_for_each(|(sector, data)| {
            bar.inc(1);
            pipeline
                .stage(data)
                .and_then(|()| pipeline.launch(*sector, 0))
        });
        match pipeline.finish().and(result) {
            Ok(()) => break,
            Err(nexflash::Error::Worn(failed)) => {
                worn.push(failed);
                let index = rest.iter().position(|(sector, _)| *sector == failed);
                let index = index.ok_or(nexflash::Error::OutOfRange)?;
                program_best_effort(chip, failed, &rest[index].1)?;
                rest = &rest[index + 1..];
            }
            Err(error) => return Err(error),
        }
    }
    Ok(worn)
}
