// SPDX-License-Identifier: GPL-2.0

//! Reads and writes raw sectors, whichever firmware wrote them.
//!
//! A raw sector has no ECC that the tool could check, so reads are verified by repeating them.

use std::time::{Duration, Instant};

use anyhow::{Error, Result};
use nexflash::{
    chip::{self, Link},
    protection::Protection,
    sector::{Sector, SectorData, MAX_SIZE},
};

use super::{
    advice::{with_advice, with_bus_advice},
    open::Chip,
};
use crate::{
    cli::Change,
    dump::Dump,
    terminal::{confirm, progress},
};

/// How often a suspect sector is read. Each bit then takes the value that most reads gave.
const VOTES: usize = 31;

/// A sector is unstable if at least this many reads disagree with the majority on one bit. Bus
/// noise is unlikely to hit the same bit so often.
const UNSTABLE_VOTES: usize = 3;

/// The result of reading every sector of a chip.
pub struct Reading {
    pub dump: Dump,
    /// The sectors with bits that change from read to read.
    pub unstable: Vec<Sector>,
    /// The number of sectors that differed between passes but proved stable, which points to bus
    /// noise.
    pub disturbed: usize,
    /// How long each pass over the chip took.
    pub passes: Vec<Duration>,
}

/// Reads `sector` [`VOTES`] times. Returns the majority value of each bit, and true if the sector
/// is stable.
fn vote<L: Link>(chip: &mut chip::Chip<L>, sector: Sector) -> Result<(SectorData, bool)> {
    let (mut ones, mut data) = ([0; 8 * MAX_SIZE], [0; MAX_SIZE]);
    for _ in 0..VOTES {
        chip.reader()
            .read(sector, &mut data)
            .map_err(|error| with_bus_advice(L::BUS, error))?;
        for (bit, count) in ones.iter_mut().enumerate() {
            *count += usize::from((data[bit / 8] >> (bit % 8)) & 1);
        }
    }
    for (byte, counts) in data.iter_mut().zip(ones.chunks(8)) {
        *byte = counts
            .iter()
            .rev()
            .fold(0, |byte, &count| (byte << 1) | u8::from(count > VOTES / 2));
    }
    Ok((
        data,
        ones.iter()
            .all(|&count| count.min(VOTES - count) < UNSTABLE_VOTES),
    ))
}

/// Reads `sector` by majority vote, and then checks that the chip is still there. Returns the
/// bytes, and true if the sector is stable.
pub fn read_by_majority<L: Link>(
    chip: &mut chip::Chip<L>,
    sector: Sector,
) -> Result<(SectorData, bool)> {
    let found = vote(chip, sector)?;
    verify_chip_and_bus(chip)?;
    Ok(found)
}

/// Makes the core read the device information sector again and compare it with the probe's. This
/// fails if the chip was exchanged or the bus corrupts long reads.
fn verify_chip_and_bus<L: Link>(chip: &mut chip::Chip<L>) -> Result<()> {
    chip.invalidate_state();
    chip.status()
        .map(drop)
        .map_err(|error| with_bus_advice(L::BUS, error))
}

/// Reads the configuration register of an SPI chip, and all its sectors as [`read_sectors`] does.
pub fn read_all(chip: &mut Chip, passes: u8) -> Result<Reading> {
    let configuration = chip.configuration().map_err(with_advice)?.bits();
    let mut reading = read_sectors(chip, passes)?;
    reading.dump.configuration = Some(configuration);
    Ok(reading)
}

/// Reads the whole chip `passes` times. A sector that differs between passes is then read by
/// majority vote.
pub fn read_sectors<L: Link>(chip: &mut chip::Chip<L>, passes: u8) -> Result<Reading> {
    let part = chip.info().part;
    let mut sectors = vec![[0; MAX_SIZE]; part.sectors.into()];
    let (mut differs, mut times) = (vec![false; sectors.len()], Vec::new());
    let bar = progress("Reading", sectors.len() * usize::from(passes));
    for pass in 0..passes {
        let started = Instant::now();
        for (sector, (data, differs)) in
            part.each_sector().zip(sectors.iter_mut().zip(&mut differs))
        {
            let before = *data;
            chip.reader()
                .read(sector, data)
                .map_err(|error| with_bus_advice(L::BUS, error))?;
            *differs |= pass > 0 && before != *data;
            bar.inc(1);
        }
        times.push(started.elapsed());
        verify_chip_and_bus(chip)?;
    }

    let (mut unstable, mut disturbed) = (Vec::new(), 0);
    for (sector, _) in part
        .each_sector()
        .zip(differs)
        .filter(|(_, differs)| *differs)
    {
        let (data, stable) = read_by_majority(chip, sector)?;
        sectors[usize::from(sector.number())] = data;
        disturbed += usize::from(stable);
        unstable.extend((!stable).then_some(sector));
    }
    let dump = Dump {
        part,
        sectors,
        dis: Some(chip.info().raw),
        configuration: None,
    };
    Ok(Reading {
        dump,
        unstable,
        disturbed,
        passes: times,
    })
}

/// Checks that `sectors` are writable, and asks the user to confirm `plan`. With `--unlock`, it
/// then removes the chip's write protection if that covers one of them.
pub fn prepare_write(
    chip: &mut Chip,
    mut sectors: impl Iterator<Item = Sector>,
    change: &Change,
    plan: &str,
) -> Result<()> {
    let range = chip.protection().unwrap_or(Protection::NONE);
    let locked = sectors.find(|&sector| range.contains(sector));
    match locked {
        Some(sector) if !change.unlock => return Err(with_advice(nexflash::Error::Locked(sector))),
        _ if chip.is_held_protected().map_err(with_advice)? => {
            return Err(with_advice(nexflash::Error::WriteDisabled))
        }
        _ => confirm(change.yes, plan)?,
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
/// parts with an unknown protection table, where the core inverts some bytes to tell wear from
/// write protection.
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
pub fn program(chip: &mut Chip, work: &[(Sector, SectorData)]) -> Result<Vec<Sector>> {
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
                program_best_effort(chip, failed, &rest[index].1).map_err(partly_written)?;
                rest = &rest[index + 1..];
            }
            Err(error) => return Err(partly_written(error)),
        }
    }
    Ok(worn)
}
