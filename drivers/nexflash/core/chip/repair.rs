// SPDX-License-Identifier: GPL-2.0

//! What follows a failed verification: another cycle, and a verdict on whose fault it was.
//!
//! A verdict against the sector costs its block for good. So a cycle counts against it only if
//! the chip ran it undisturbed, with the right bytes in the program buffer, and the bus is sound.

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

/// The most cycles that one write may take, whatever spoils them.
const MAX_CYCLES: usize = 5;

/// A sector with more wrong bits than this may not have been programmed at all.
const UNPROGRAMMED_BITS: u32 = 128;

/// How many of a sector's last bytes are inverted to see whether it can be changed.
const TEST_BYTES: usize = 8;

/// The work on one sector that does not hold what it should.
pub(super) struct Repair<'a, L: Link> {
    pub(super) session: &'a mut Session<L>,
    pub(super) wanted: &'a mut SectorData,
    /// What was last read.
    pub(super) found: &'a mut SectorData,
}

impl<L: Link> Repair<'_, L> {
    /// After how many cycles that count against it a sector is worn out. Without buffers to read
    /// back, noise on the way there looks the same.
    const FAILURES_UNTIL_WORN: usize = if L::HAS_BUFFERS { 2 } else { 3 };

    /// Makes the sector of `cycle` hold what it was meant to.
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
            // Without buffers, only noise can have made a calm cycle unfair.
            let is_noise = !L::HAS_BUFFERS && cycle.status.may_have_run_normally();
            ignored += usize::from(!blames_sector && !is_noise && was_not_seen_busy(cycle));
            if cycles == MAX_CYCLES {
                // Where the table is known, a protected sector does not get this far.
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

    /// Runs a whole cycle, from an SRAM that has been read back.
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

    /// A part whose protection is not known may turn busy for a write that it ignores. So its
    /// sector is worn only if it can be changed at all.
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
            // A few bits may flicker.
            if distance(&before, &self.found[test_range.clone()]) as usize > TEST_BYTES {
                // What was meant may still be correctable, or a legible mark.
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

    fn wrong_bits(&mut self, source: Source) -> Result<u32> {
        let Self {
            session,
            wanted,
            found,
        } = self;
        session.with_retries(|session| compare(session, source, wanted, found))
    }

    /// Warns if noise on the address has sent the cycle to another sector. Its old data is lost.
    fn warn_of_misdirected_write(&mut self, sector: Sector) -> Result {
        // Any number of sectors are erased.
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

/// Whether the chip was write-enabled, and was not seen to take up the order.
fn was_not_seen_busy(cycle: Cycle) -> bool {
    matches!(
        cycle.status,
        ProgramStatus::Ignored | ProgramStatus::Unobserved
    )
}

/// Counts the bits in which `source` differs from `wanted`. If they flicker, the worst read counts.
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
