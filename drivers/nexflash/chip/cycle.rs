// SPDX-License-Identifier: GPL-2.0

//! One program cycle, from its order to its end.

use super::{command::Order, session::Session, waiter::Instant};
use crate::{
    fault::{Fault, Outcome},
    host::Host,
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
    pub(super) fn start(session: &mut Session<impl Host>, sector: Sector, tolerance: u32) -> Self {
        let port = &mut session.port;
        port.host.forget_ready_edges();
        session.programs += 1;
        let ordered = Instant::now(&port.host);
        let sent = port.send(Order::Program(sector));
        let start = Instant::now(&port.host);
        let course = match sent.and_then(|()| port.status()) {
            Ok(status) if !status.write_enabled() => Course::Disturbed,
            Ok(status) if status.busy() => Course::Undisturbed,
            Ok(_) if ordered.micros_ago(&port.host) > LATE_US => Course::Unseen,
            Ok(_) => Course::Ignored,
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

    /// Waits for its end. Anything odd on the way clears its sector of blame.
    pub(super) fn conclude(&mut self, session: &mut Session<impl Host>) -> Outcome {
        let edge = session.uses_interrupt();
        let wait = || {
            session
                .waiter
                .await_cycle(&mut session.port, self.start, edge)
        };
        let result = session.state.is_trusted().then(wait);
        match result {
            Some(Ok(status)) if status.write_enabled() == session.state.is_write_enabled() => {
                return Ok(())
            }
            _ => session.distrust(),
        }
        if self.course.is_calm() {
            self.course = Course::Disturbed;
        }
        match result {
            Some(Err(Fault::Timeout)) => Err(Fault::Timeout),
            _ => Ok(()),
        }
    }
}
