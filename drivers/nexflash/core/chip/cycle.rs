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
pub(super) enum Course {
    Undisturbed,
    /// The chip was write-enabled, and did not turn busy.
    Ignored,
    /// It was write-enabled and not busy, but so late that a whole cycle may have passed.
    Unseen,
    /// It may or may not have run.
    Disturbed,
    /// The order was broken off, since the clock stood still.
    Stalled,
}

impl Course {
    /// Whether nothing speaks against its having run.
    pub(super) fn is_calm(self) -> bool {
        matches!(self, Self::Undisturbed | Self::Unseen)
    }
}

/// A program cycle that has not been verified.
#[derive(Clone, Copy)]
pub(super) struct Cycle {
    pub(super) sector: Sector,
    /// How many wrong bits are accepted if a second cycle leaves them too.
    pub(super) tolerance: u32,
    pub(super) start: Instant,
    pub(super) course: Course,
}

impl Cycle {
    /// Orders the SRAM to be programmed.
    pub(super) fn start(session: &mut Session<impl Link>, sector: Sector, tolerance: u32) -> Self {
        let link = &mut session.port.link;
        session.programs += 1;
        let ordered = Instant::now(link.host());
        let sent = link.program(sector);
        let start = Instant::now(link.host());
        let course = match sent.and_then(|()| link.status()) {
            Ok(status) if !session.agrees_with(status) => Course::Disturbed,
            Ok(status) if status.busy() => Course::Undisturbed,
            Ok(_) if ordered.micros_ago(session.port.link.host()) > LATE_US => Course::Unseen,
            Ok(_) => Course::Ignored,
            Err(Error::Stalled) => Course::Stalled,
            Err(_) => Course::Disturbed,
        };
        if !course.is_calm() {
            session.distrust();
        }
        Self {
            sector,
            tolerance,
            start,
            course,
        }
    }

    /// Waits for its end. Anything odd on the way clears its sector of blame. If the chip is
    /// still trusted then, the sector has been read `into` any bytes that were given.
    pub(super) fn conclude(
        &mut self,
        session: &mut Session<impl Link>,
        into: Option<&mut [u8]>,
    ) -> Result {
        let read_back = into.map(|into| (Source::Sector(self.sector), into));
        let edge = session.uses_interrupt();
        let wait = || {
            session
                .waiter
                .await_cycle(&mut session.port.link, self.start, edge, read_back)
        };
        let result = session.state.is_trusted().then(wait);
        match result {
            Some(Ok(status)) if session.agrees_with(status) => return Ok(()),
            _ => session.distrust(),
        }
        if self.course.is_calm() {
            self.course = Course::Disturbed;
        }
        match result {
            Some(Err(Error::Timeout)) => Err(Error::Timeout),
            _ => Ok(()),
        }
    }
}
