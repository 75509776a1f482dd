// SPDX-License-Identifier: GPL-2.0

//! What follows a failed verification: another cycle, and a verdict on whose fault it was.
//!
//! A verdict against the sector costs its block for good. So a cycle counts against it only if
//! the chip ran it undisturbed, with the right bytes in the program buffer, and the bus is sound.

use super::{
    cycle::{Course, Cycle},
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
const UNTOUCHED: u32 = 128;

/// How many of a sector's last bytes are inverted to see whether it can be changed.
const TRIAL: usize = 8;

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
    const STRIKES: usize = if L::HAS_BUFFERS { 2 } else { 3 };

    /// Makes the sector of `cycle` hold what it was meant to.
    pub(super) fn run(&mut self, mut cycle: Cycle) -> Result {
        let sector = cycle.sector;
        let (mut cycles, mut strikes, mut ignored) = (1, 0, 0);
        loop {
            self.session.distrust();
            let wrong = self.wrong_bits(Source::Sector(sector))?;
            if wrong == 0 {
                return Ok(());
            }
            let fair = self.was_fair(cycle)?;
            if fair {
                strikes += 1;
                if strikes == Self::STRIKES {
                    return if wrong <= cycle.tolerance {
                        Ok(())
                    } else {
                        Err(self.condemn(sector)?)
                    };
                }
                if wrong > UNTOUCHED {
                    self.look_for_stray(sector)?;
                }
            }
            // Without buffers, only noise can have made a calm cycle unfair.
            let is_noise = !L::HAS_BUFFERS && cycle.course.is_calm();
            ignored += usize::from(!fair && !is_noise && was_idle(cycle));
            if cycles == MAX_CYCLES {
                // Where the table is known, a protected sector does not get this far.
                let protected = self.session.protection().is_none() && ignored > MAX_CYCLES / 2;
                return Err(match cycle.course {
                    _ if protected => Error::Ignored(sector),
                    Course::Stalled => Error::Stalled,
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
        session.attempt(|session| {
            session.admit(sector)?;
            session.unload();
            session.port.load(wanted)?;
            let loaded = !L::HAS_BUFFERS || compare(session, Source::Sram, wanted, found)? == 0;
            loaded.then_some(()).ok_or(Error::Garbled)
        })?;
        let mut cycle = Cycle::start(session, sector, tolerance);
        cycle.conclude(session, None)?;
        Ok(cycle)
    }

    fn was_fair(&mut self, cycle: Cycle) -> Result<bool> {
        if !cycle.course.is_calm() {
            return Ok(false);
        }
        if L::HAS_BUFFERS {
            return Ok(self.wrong_bits(Source::ProgramBuffer)? == 0);
        }
        let Session {
            fingerprint, port, ..
        } = self.session;
        Ok(fingerprint.rule_out_noise(port).is_ok())
    }

    /// A part whose protection is not known may turn busy for a write that it ignores. So its
    /// sector is worn only if it can be changed at all.
    fn condemn(&mut self, sector: Sector) -> Result<Error> {
        if self.session.protection().is_some() {
            return Ok(Error::Worn(sector));
        }
        self.wrong_bits(Source::Sector(sector))?;
        let size = self.session.port.sector_size;
        let trial = size - TRIAL..size;
        let (mut before, mut meant) = ([0; TRIAL], [0; TRIAL]);
        before.copy_from_slice(&self.found[trial.clone()]);
        meant.copy_from_slice(&self.wanted[trial.clone()]);
        self.wanted[trial.clone()].copy_from_slice(&before.map(|byte| !byte));
        for _ in 0..MAX_CYCLES {
            let cycle = self.program(sector, 0)?;
            self.wrong_bits(Source::Sector(sector))?;
            // A few bits may flicker.
            if distance(&before, &self.found[trial.clone()]) as usize > TRIAL {
                // What was meant may still be correctable, or a legible mark.
                self.wanted[trial].copy_from_slice(&meant);
                self.program(sector, 0)?;
                return Ok(Error::Worn(sector));
            }
            if was_idle(cycle) || self.was_fair(cycle)? {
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
        session.attempt(|session| compare(session, source, wanted, found))
    }

    /// Warns if noise on the address has sent the cycle to another sector. Its old data is lost.
    fn look_for_stray(&mut self, sector: Sector) -> Result {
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
fn was_idle(cycle: Cycle) -> bool {
    matches!(cycle.course, Course::Ignored | Course::Unseen)
}

/// Counts the bits in which `source` differs from `wanted`. If they flicker, the worst read counts.
fn compare(
    session: &mut Session<impl Link>,
    source: Source,
    wanted: &SectorData,
    found: &mut SectorData,
) -> Result<u32> {
    let mut worst = 0;
    let inspect = &mut |image: &SectorData| worst = worst.max(distance(image, wanted));
    let steady = session.port.read_steady(source, found, inspect)?;
    session.fingerprint.compare(&mut session.port)?;
    Ok(if steady {
        distance(found, wanted)
    } else {
        worst
    })
}
