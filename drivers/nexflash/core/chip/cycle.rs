// SPDX-License-Identifier: GPL-2.0

//! One program cycle, from its order to its end.

use super::{
    link::{Link, Source},
    session::Session,
    waiter::Instant,
};
use crate::{
    error::{Error, Result},
    sector::Sector,
};

/// A look at the status that ends this late may have missed a whole cycle.
const LATE_US: u32 = 1000;

/// What became of the order, for all that we have seen.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ProgramStatus {
    Started,
    /// The chip was write-enabled, and did not turn busy.
    Ignored,
    /// It was write-enabled and not busy, but so late that a whole cycle may have passed.
    Unobserved,
    /// It may or may not have run.
    Uncertain,
    /// The order was broken off, since the clock stood still.
    Stalled,
}

impl ProgramStatus {
    /// Whether nothing speaks against its having run.
    pub(super) fn may_have_run_normally(self) -> bool {
        matches!(self, Self::Started | Self::Unobserved)
    }
}

/// A program cycle that has not been verified.
#[derive(Clone, Copy)]
pub(super) struct Cycle {
    pub(super) sector: Sector,
    /// How many wrong bits are accepted if a second cycle leaves them too.
    pub(super) tolerance: u32,
    pub(super) start: Instant,
    pub(super) status: ProgramStatus,
}

impl Cycle {
    /// Orders the SRAM to be programmed.
    pub(super) fn start(session: &mut Session<impl Link>, sector: Sector, tolerance: u32) -> Self {
        let link = &mut session.io.link;
        session.programs += 1;
        let before_command = Instant::now(link.host());
        let sent = link.program(sector);
        let start = Instant::now(link.host());
        let status = match sent.and_then(|()| link.status()) {
            Ok(status) if !session.write_enable_matches(status) => ProgramStatus::Uncertain,
            Ok(status) if status.busy() => ProgramStatus::Started,
            Ok(_) if before_command.micros_ago(session.io.link.host()) > LATE_US => {
                ProgramStatus::Unobserved
            }
            Ok(_) => ProgramStatus::Ignored,
            Err(Error::Stalled) => ProgramStatus::Stalled,
            Err(_) => ProgramStatus::Uncertain,
        };
        if !status.may_have_run_normally() {
            session.invalidate_state();
        }
        Self {
            sector,
            tolerance,
            start,
            status,
        }
    }

    /// Waits for its end. Anything odd on the way clears its sector of blame. If the chip is
    /// still trusted then, the sector has been read `into` any bytes that were given.
    pub(super) fn wait_for_end(
        &mut self,
        session: &mut Session<impl Link>,
        into: Option<&mut [u8]>,
    ) -> Result {
        let read_back = into.map(|into| (Source::Sector(self.sector), into));
        let edge = session.uses_interrupt();
        let wait = || {
            session
                .waiter
                .wait_for_cycle(&mut session.io.link, self.start, edge, read_back)
        };
        let result = session.state.is_known().then(wait);
        match result {
            Some(Ok(status)) if session.write_enable_matches(status) => return Ok(()),
            _ => session.invalidate_state(),
        }
        if self.status.may_have_run_normally() {
            self.status = ProgramStatus::Uncertain;
        }
        match result {
            Some(Err(Error::Timeout)) => Err(Error::Timeout),
            _ => Ok(()),
        }
    }
}
