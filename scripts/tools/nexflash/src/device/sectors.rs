// SPDX-License-Identifier: GPL-2.0

//! Reads raw sectors, whichever firmware wrote them.
//!
//! A raw sector has no ECC that the tool could check, so reads are verified by repeating them.

use std::{
    collections::BTreeSet,
    time::{Duration, Instant},
};

use anyhow::{Error, Result};
use indicatif::ProgressBar;
use nexflash::{
    chip::{self, Link},
    sector::{Sector, SectorData, MAX_SIZE},
};

use super::{
    advice::{with_advice, with_bus_advice},
    open::Chip,
};
use crate::{dump::Dump, terminal::progress};

/// How often a sector is read for a majority vote. Each bit then takes the value that most reads
/// gave.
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
    /// The error that stopped the reads. If it came in the first pass, the dump lacks sectors.
    pub interruption: Option<Error>,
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

/// Makes the driver core read the device information sector again and compare it with what the
/// probe read. This fails if the chip was exchanged or the bus corrupts long reads.
fn verify_chip_and_bus<L: Link>(chip: &mut chip::Chip<L>) -> Result<()> {
    chip.invalidate_state();
    chip.status()
        .map(drop)
        .map_err(|error| with_bus_advice(L::BUS, error))
}

/// Reads the configuration register of an SPI chip, and all its sectors as [`read_sectors`] does.
pub fn read_with_configuration(chip: &mut Chip, passes: u8) -> Result<Reading> {
    let configuration = chip.configuration().map_err(with_advice)?.bits();
    let mut reading = read_sectors(chip, passes)?;
    reading.dump.configuration = Some(configuration);
    Ok(reading)
}

/// Reads an SPI chip as [`read_with_configuration`] does, but fails if any pass does.
pub fn read_all(chip: &mut Chip, passes: u8) -> Result<Reading> {
    let mut reading = read_with_configuration(chip, passes)?;
    reading.interruption.take().map_or(Ok(reading), Err)
}

/// Reads the whole chip `passes` times. A sector that differs between passes is then read by
/// majority vote.
///
/// Only an error in the first two sectors is a failure. After that, the data may be the last that
/// the chip ever gives, so it is returned as unverified, with the error in [`Reading::interruption`].
pub fn read_sectors<L: Link>(chip: &mut chip::Chip<L>, passes: u8) -> Result<Reading> {
    let part = chip.info().part;
    let bar = progress("Reading", usize::from(part.sectors) * usize::from(passes));
    let mut sectors = Vec::with_capacity(part.sectors.into());
    let first_pass = match read_pass(chip, &bar, |_, data| sectors.push(*data)) {
        Err(error) if sectors.len() < 2 => return Err(error),
        result => result,
    };
    let count = sectors.len();
    sectors.resize(part.sectors.into(), [0xff; MAX_SIZE]);
    let mut reading = Reading {
        dump: Dump {
            dis: Some(chip.info().raw),
            ..Dump::new(part, sectors)
        },
        unstable: Vec::new(),
        disturbed: 0,
        passes: Vec::new(),
        interruption: None,
    };
    let result = first_pass.and_then(|time| {
        reading.passes.push(time);
        verify_first_pass(chip, &mut reading, passes, &bar)
    });
    if reading.passes.is_empty() {
        // The chip may have stopped answering within the last sector, which then ends in FFh or 00h.
        reading.dump.cut_after(count - 1);
    }
    reading.interruption = result.err();
    reading.dump.unverified = reading.interruption.is_some();
    Ok(reading)
}

/// Hands each sector to `take`, and then checks that the chip is still there. Returns how long the
/// reads took.
fn read_pass<L: Link>(
    chip: &mut chip::Chip<L>,
    bar: &ProgressBar,
    mut take: impl FnMut(Sector, &SectorData),
) -> Result<Duration> {
    let (started, mut data) = (Instant::now(), [0; MAX_SIZE]);
    for sector in chip.info().part.each_sector() {
        chip.reader()
            .read(sector, &mut data)
            .map_err(|error| with_bus_advice(L::BUS, error))?;
        take(sector, &data);
        bar.inc(1);
    }
    let time = started.elapsed();
    verify_chip_and_bus(chip)?;
    Ok(time)
}

/// Makes the passes after the first, and votes on each sector that they read differently. A sector
/// of `reading` is replaced only by the result of a complete vote.
fn verify_first_pass<L: Link>(
    chip: &mut chip::Chip<L>,
    reading: &mut Reading,
    passes: u8,
    bar: &ProgressBar,
) -> Result<()> {
    let mut suspects = BTreeSet::new();
    for _ in 1..passes {
        let time = read_pass(chip, bar, |sector, data| {
            if data != reading.dump.sector(sector) {
                suspects.insert(sector);
            }
        })?;
        reading.passes.push(time);
    }
    bar.inc_length((VOTES * suspects.len()) as u64);
    for sector in suspects {
        let (data, stable) = read_by_majority(chip, sector)?;
        bar.inc(VOTES as u64);
        reading.dump.sectors[usize::from(sector.number())] = data;
        reading.disturbed += usize::from(stable);
        reading.unstable.extend((!stable).then_some(sector));
    }
    Ok(())
}
