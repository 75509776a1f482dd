// SPDX-License-Identifier: GPL-2.0

//! Sectors as they are, whoever has written them. They have no ECC to vouch for a read.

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

/// How many reads vote on each bit of a sector whose reads have differed.
const VOTES: usize = 31;

/// A sector is unstable if this many of them lose on the same bit. Noise strikes anywhere.
const UNSTABLE_VOTES: usize = 3;

/// The whole chip.
pub struct Reading {
    pub dump: Dump,
    pub unstable: Vec<Sector>,
    /// How many sectors have differed between passes without being unstable.
    pub disturbed: usize,
    pub passes: Vec<Duration>,
}

/// Gives each bit as most reads do, and tells whether the sector is stable.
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

/// Reads one sector, and tells whether it is stable.
pub fn read_by_majority<L: Link>(
    chip: &mut chip::Chip<L>,
    sector: Sector,
) -> Result<(SectorData, bool)> {
    let found = vote(chip, sector)?;
    verify_chip_and_bus(chip)?;
    Ok(found)
}

/// Fails unless this is still the same chip, and the bus carries a whole sector.
fn verify_chip_and_bus<L: Link>(chip: &mut chip::Chip<L>) -> Result<()> {
    chip.invalidate_state();
    chip.status()
        .map(drop)
        .map_err(|error| with_bus_advice(L::BUS, error))
}

/// The same as [`read_sectors`], with the configuration register.
pub fn read_all(chip: &mut Chip, passes: u8) -> Result<Reading> {
    let configuration = chip.configuration().map_err(with_advice)?.bits();
    let mut reading = read_sectors(chip, passes)?;
    reading.dump.configuration = Some(configuration);
    Ok(reading)
}

/// Reads every sector in each of `passes`, and votes where those differ.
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

/// Makes sure that `sectors` can be written, and that the user agrees to the `plan`.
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

/// For a fault in the middle of the work.
pub fn partly_written(error: nexflash::Error) -> Error {
    with_advice(error).context("the chip is only partly written, and the same command completes it")
}

/// Leaves as much of `data` in a worn sector as it takes. Where the part's protection is not
/// known, the core has spoilt some bytes to tell wear from that.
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

/// Programs and verifies each sector. Returns those that would not take their bytes.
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
