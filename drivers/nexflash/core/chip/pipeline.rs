// SPDX-License-Identifier: GPL-2.0

//! Programming sectors, with the next one loaded while the last one is in its cycle.
//!
//! Write Enable always comes before the SRAM is loaded. A dip in the power spoils the SRAM, but
//! then it also clears Write Enable, and the chip ignores the order to program.

use super::{
    cycle::Cycle,
    link::Link,
    reader::{read_with_tags, Reader},
    repair::Repair,
    session::{Session, State, ATTEMPTS},
};
use crate::{
    error::Result,
    protection::Protection,
    sector::{Sector, SectorData, MAX_SIZE},
};

/// The host's copies of the chip's two buffers.
pub(super) struct Buffers {
    staged: SectorData,
    /// What the running cycle is to leave in its sector.
    running: SectorData,
}

impl Buffers {
    pub(super) const EMPTY: Self = Self {
        staged: [0; MAX_SIZE],
        running: [0; MAX_SIZE],
    };
}

/// A run of program cycles: [`Pipeline::stage`] and [`Pipeline::launch`] for each sector, and then
/// [`Pipeline::finish`], even after a failure. A failure of a cycle shows in the call after its launch.
#[must_use = "the last cycle is verified, and the chip write-disabled, by `finish`"]
pub struct Pipeline<'a, L: Link> {
    pub(super) session: &'a mut Session<L>,
    pub(super) buffers: &'a mut Buffers,
    pub(super) cycle: Option<Cycle>,
}

impl<L: Link> Pipeline<'_, L> {
    /// Fails unless the chip can be write-enabled, for a caller that wants to know before it works.
    pub fn enable(&mut self) -> Result {
        self.complete_cycle()?;
        self.session.with_retries(Session::enable_writes)
    }

    /// The protected range as it was last read, if the part's table is known.
    pub fn protection(&self) -> Option<Protection> {
        self.session.protection()
    }

    /// See [`Chip::epoch`](super::Chip::epoch).
    pub fn epoch(&self) -> u32 {
        self.session.epoch
    }

    /// The system that the chip is attached to.
    pub fn host(&mut self) -> &mut L::Host {
        self.session.io.link.host()
    }

    /// Waits for the running cycle. After [`Pipeline::stage`] there is none, so reads cost least there.
    pub fn reader(&mut self) -> Result<Reader<'_, L>> {
        self.complete_cycle()?;
        Ok(Reader(self.session))
    }

    /// Takes the content of the next sector, and verifies the last one.
    pub fn stage(&mut self, data: &SectorData) -> Result {
        let staged = &mut self.buffers.staged;
        if staged != data {
            *staged = *data;
            self.session.invalidate_sram();
        }
        let cycle = self.cycle.filter(|_| L::HAS_BUFFERS);
        if let (Some(cycle), State::WriteEnabled) = (cycle, self.session.state) {
            self.session.best_effort(|session| {
                session
                    .waiter
                    .wait_for_sram(&mut session.io.link, cycle.start)?;
                load_sram(session, staged)
            });
        }
        self.complete_cycle()
    }

    /// Starts to program what has been staged. Up to `tolerance` bits may turn out to be stuck.
    pub fn launch(&mut self, sector: Sector, tolerance: u32) -> Result {
        self.complete_cycle()?;
        let Buffers { staged, running } = self.buffers;
        self.session.with_retries(|session| {
            session
                .prepare_write(sector)
                .and_then(|()| load_sram(session, staged))
        })?;
        *running = *staged;
        self.cycle = Some(Cycle::start(self.session, sector, tolerance));
        Ok(())
    }

    /// Verifies the last sector, and leaves the chip write-protected.
    pub fn finish(mut self) -> Result {
        // The running cycle does not need Write Enable, and this way the command takes no time.
        if self.session.state.is_write_enabled() {
            self.session
                .best_effort(|session| session.disable_writes(self.cycle.is_some()));
        }
        let result = self.complete_cycle();
        let session = self.session;
        let may_be_enabled = session.state == State::Unknown && !session.read_only;
        if may_be_enabled || session.state.is_write_enabled() {
            // The data is safe even if this fails, and the next recovery tries again.
            (0..ATTEMPTS).any(|_| session.best_effort(|session| session.disable_writes(false)));
        }
        result.and(session.io.link.write_protect(true))
    }

    /// Waits for the running cycle, if there is one, and sees to it that its sector is right.
    fn complete_cycle(&mut self) -> Result {
        self.cycle.take().map_or(Ok(()), |cycle| self.verify(cycle))
    }

    fn verify(&mut self, mut cycle: Cycle) -> Result {
        let (session, wanted) = (&mut *self.session, &mut self.buffers.running);
        let found = &mut [0xff; MAX_SIZE];
        // Without Write Enable, the status says no more than the start of a read.
        let polls_by_reading = !L::HAS_WRITE_ENABLE;
        let into = found
            .get_mut(..session.io.sector_size)
            .filter(|_| polls_by_reading);
        cycle.wait_for_end(session, into)?;
        if session.state.is_known()
            && (polls_by_reading
                || read_with_tags(&mut session.io, cycle.sector, found) == Ok(true))
            && found == wanted
        {
            return Ok(());
        }
        Repair {
            session,
            wanted,
            found,
        }
        .run(cycle)
    }
}

fn load_sram(session: &mut Session<impl Link>, data: &SectorData) -> Result {
    if session.state == State::WriteEnabled {
        session.io.load(data)?;
        session.state = State::Loaded;
    }
    Ok(())
}
