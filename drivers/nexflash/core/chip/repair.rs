// SPDX-License-Identifier: GPL-2.0

//! Handles a sector that fails verification: programs it again, and decides whether the sector or
//! the bus is at fault.
//!
//! Reporting a sector as worn makes the file system retire its whole block for good. So a failed
//! cycle counts against the sector only if the chip ran it undisturbed, the program buffer held the
//! right data, and the bus works.

use super::{
    cycle::{Cycle, ProgramStatus},
    link::{Link, Source},
    reader::Reader,
    session::Session,
};
use crate::{
    error::{Error, Result},
    sector::{distance, Sector, SectorData},
};

/// The most program cycles that are spent on one write, whatever makes them fail.
const MAX_CYCLES: usize = 5;

/// The number of wrong bits above which a sector may not have been programmed at all, because the
/// cycle went to another sector.
const UNPROGRAMMED_BITS: u32 = 128;

/// How many bytes at the end of a sector are inverted to test whether it can be changed at all.
const TEST_BYTES: usize = 8;

/// The state of the repair of one sector.
pub(super) struct Repair<'a, L: Link> {
    pub(super) session: &'a mut Session<L>,
    /// The data that the sector must hold.
    pub(super) wanted: &'a mut SectorData,
    /// The buffer into which the sector is read back, for comparison with the wanted data.
    pub(super) found: &'a mut SectorData,
}

impl<L: Link> Repair<'_, L> {
    /// The number of failed program cycles, with no other explanation, after which a sector counts
    /// as worn out. A two-wire part gets one more, because noise on the written data cannot be
    /// ruled out without buffers to read back.
    const FAILURES_UNTIL_WORN: usize = if L::HAS_BUFFERS { 2 } else { 3 };

    /// Reprograms the sector of `cycle` until it holds the wanted data, or returns the error that
    /// explains why it does not.
    pub(super) fn run(&mut self, mut cycle: Cycle) -> Result {
        let sector = cycle.sector;
        let (mut cycles, mut failures, mut ignored) = (1, 0, 0);
        loop {
            self.session.invalidate_state();
            let wrong = self.wrong_bits(Source::Sector(sector))?;
            if wrong == 0 {
                return Ok(());
            }
            let blames_sector = self.is_sector_to_blame(cycle)?;
            if blames_sector {
                failures += 1;
                if failures == Self::FAILURES_UNTIL_WORN {
                    return if wrong <= cycle.tolerance {
                        Ok(())
                    } else {
                        Err(self.classify_failure(sector)?)
                    };
                }
                if wrong > UNPROGRAMMED_BITS {
                    self.warn_of_misdirected_write(sector)?;
                }
            }
            // On a two-wire part, a normal cycle is excused only by bus noise. That is no sign of
            // write protection.
            let is_noise = !L::HAS_BUFFERS && cycle.status.may_have_run_normally();
            ignored += usize::from(!blames_sector && !is_noise && was_not_seen_busy(cycle));
            if cycles == MAX_CYCLES {
                // With a known protection table, a write to a protected sector has been refused
                // earlier.
                let protected = self.session.protection().is_none() && ignored > MAX_CYCLES / 2;
                return Err(match cycle.status {
                    _ if protected => Error::Ignored(sector),
                    ProgramStatus::Stalled => Error::Stalled,
                    _ => Error::Garbled,
                });
            }
            cycles += 1;
            cycle = self.program(sector, cycle.tolerance)?;
        }
    }

    /// Loads the SRAM and reads it back to check it, then runs one program cycle to its end.
    fn program(&mut self, sector: Sector, tolerance: u32) -> Result<Cycle> {
        let Self {
            session,
            wanted,
            found,
        } = self;
        session.retries += 1;
        session.with_retries(|session| {
            session.prepare_write(sector)?;
            session.invalidate_sram();
            session.io.load(wanted)?;
            let loaded = !L::HAS_BUFFERS || compare(session, Source::Sram, wanted, found)? == 0;
            loaded.then_some(()).ok_or(Error::Garbled)
        })?;
        let mut cycle = Cycle::start(session, sector, tolerance);
        cycle.wait_for_end(session, None)?;
        Ok(cycle)
    }

    /// Returns true if the failed `cycle` ran normally and with the right data, so that only the
    /// sector can be at fault.
    fn is_sector_to_blame(&mut self, cycle: Cycle) -> Result<bool> {
        if !cycle.status.may_have_run_normally() {
            return Ok(false);
        }
        if L::HAS_BUFFERS {
            return Ok(self.wrong_bits(Source::ProgramBuffer)? == 0);
        }
        let Session {
            fingerprint, io, ..
        } = self.session;
        Ok(fingerprint.check_bus_is_quiet(io).is_ok())
    }

    /// Returns the error for a sector that keeps failing: [`Error::Worn`] or [`Error::Ignored`].
    /// A part with an unknown protection table may turn busy for a write that it ignores. So on
    /// such a part, a test write decides: a sector that cannot be changed at all is protected, and
    /// not worn.
    fn classify_failure(&mut self, sector: Sector) -> Result<Error> {
        if self.session.protection().is_some() {
            return Ok(Error::Worn(sector));
        }
        self.wrong_bits(Source::Sector(sector))?;
        let size = self.session.io.sector_size;
        let test_range = size - TEST_BYTES..size;
        let (mut before, mut intended) = ([0; TEST_BYTES], [0; TEST_BYTES]);
        before.copy_from_slice(&self.found[test_range.clone()]);
        intended.copy_from_slice(&self.wanted[test_range.clone()]);
        self.wanted[test_range.clone()].copy_from_slice(&before.map(|byte| !byte));
        for _ in 0..MAX_CYCLES {
            let cycle = self.program(sector, 0)?;
            self.wrong_bits(Source::Sector(sector))?;
            // Require more changed bits than a few unstable ones could explain.
            if distance(&before, &self.found[test_range.clone()]) as usize > TEST_BYTES {
                // Put the intended data back. The ECC may still correct it, or it may be a readable
                // bad-block mark.
                self.wanted[test_range].copy_from_slice(&intended);
                self.program(sector, 0)?;
                return Ok(Error::Worn(sector));
            }
            if was_not_seen_busy(cycle) || self.is_sector_to_blame(cycle)? {
                return Ok(Error::Ignored(sector));
            }
        }
        Err(Error::Garbled)
    }

    /// Counts the bits in which `source` differs from the wanted data, with retries after bus
    /// errors.
    fn wrong_bits(&mut self, source: Source) -> Result<u32> {
        let Self {
            session,
            wanted,
            found,
        } = self;
        session.with_retries(|session| compare(session, source, wanted, found))
    }

    /// Warns if a sector whose address differs in one bit holds the wanted data. Noise on the
    /// address has then probably overwritten that sector.
    fn warn_of_misdirected_write(&mut self, sector: Sector) -> Result {
        // Erased data proves nothing, because many sectors hold it anyway.
        if self.wanted[1..].iter().all(|&byte| byte == 0xff) {
            return Ok(());
        }
        for other in self.session.part.neighbours(sector) {
            let mut reader = Reader(self.session);
            reader.read(other, self.found)?;
            if self.found == self.wanted {
                reader.warn(format_args!("sector {other} holds what was meant for sector {sector}: noise on the bus may have overwritten it"));
            }
        }
        Ok(())
    }
}

/// Returns true if the chip was write-enabled, but was never seen busy after the program command.
fn was_not_seen_busy(cycle: Cycle) -> bool {
    matches!(
        cycle.status,
        ProgramStatus::Ignored | ProgramStatus::Unobserved
    )
}

/// Reads `source` into `found`, and counts the bits that differ from `wanted`. If the reads never
/// agree, returns the count of the worst one.
fn compare(
    session: &mut Session<impl Link>,
    source: Source,
    wanted: &SectorData,
    found: &mut SectorData,
) -> Result<u32> {
    let mut worst = 0;
    let inspect = &mut |data: &SectorData| worst = worst.max(distance(data, wanted));
    let steady = session.io.read_steady(source, found, inspect)?;
    session.fingerprint.compare(&mut session.io)?;
    Ok(if steady {
        distance(found, wanted)
    } else {
        worst
    })
}
