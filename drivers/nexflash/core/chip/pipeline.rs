// SPDX-License-Identifier: GPL-2.0

//! Programming sectors, with the next one loaded while the last one is in its cycle.
//!
//! Write Enable always comes before the SRAM is loaded. A dip in the power spoils the SRAM, but
//! then it also clears Write Enable, and the chip ignores the order to program.

use super::{
    cycle::Cycle,
    link::Link,
    reader::{read_framed, Reader},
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
        self.settle()?;
        self.session.attempt(Session::enable)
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
        self.session.port.link.host()
    }

    /// Waits for the running cycle. After [`Pipeline::stage`] there is none, so reads cost least there.
    pub fn reader(&mut self) -> Result<Reader<'_, L>> {
        self.settle()?;
        Ok(Reader(self.session))
    }

    /// Takes the content of the next sector, and verifies the last one.
    pub fn stage(&mut self, image: &SectorData) -> Result {
        let staged = &mut self.buffers.staged;
        if staged != image {
            *staged = *image;
            self.session.unload();
        }
        let cycle = self.cycle.filter(|_| L::HAS_BUFFERS);
        if let (Some(cycle), State::WriteEnabled) = (cycle, self.session.state) {
            self.session.hope(|session| {
                session
                    .waiter
                    .await_transfer(&mut session.port.link, cycle.start)?;
                load(session, staged)
            });
        }
        self.settle()
    }

    /// Starts to program what has been staged. Up to `tolerance` bits may turn out to be stuck.
    pub fn launch(&mut self, sector: Sector, tolerance: u32) -> Result {
        self.settle()?;
        let Buffers { staged, running } = self.buffers;
        self.session
            .attempt(|session| session.admit(sector).and_then(|()| load(session, staged)))?;
        *running = *staged;
        self.cycle = Some(Cycle::start(self.session, sector, tolerance));
        Ok(())
    }

    /// Verifies the last sector, and leaves the chip write-protected.
    pub fn finish(mut self) -> Result {
        // The running cycle does not need Write Enable, and this way the command takes no time.
        if self.session.state.is_write_enabled() {
            self.session
                .hope(|session| session.disable(self.cycle.is_some()));
        }
        let result = self.settle();
        let session = self.session;
        let doubtful = session.state == State::Unknown && !session.read_only;
        if doubtful || session.state.is_write_enabled() {
            // The data is safe even if this fails, and the next recovery tries again.
            (0..ATTEMPTS).any(|_| session.hope(|session| session.disable(false)));
        }
        result.and(session.port.link.write_protect(true))
    }

    /// Waits for the running cycle, if there is one, and sees to it that its sector is right.
    fn settle(&mut self) -> Result {
        self.cycle.take().map_or(Ok(()), |cycle| self.verify(cycle))
    }

    fn verify(&mut self, mut cycle: Cycle) -> Result {
        let (session, wanted) = (&mut *self.session, &mut self.buffers.running);
        let found = &mut [0xff; MAX_SIZE];
        // Without Write Enable, the status says no more than the start of a read.
        let polled = !L::HAS_WRITE_ENABLE;
        let into = found.get_mut(..session.port.sector_size).filter(|_| polled);
        cycle.conclude(session, into)?;
        if session.state.is_trusted()
            && (polled || read_framed(&mut session.port, cycle.sector, found) == Ok(true))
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

fn load(session: &mut Session<impl Link>, image: &SectorData) -> Result {
    if session.state == State::WriteEnabled {
        session.port.load(image)?;
        session.state = State::Loaded;
    }
    Ok(())
}
