// SPDX-License-Identifier: GPL-2.0

//! Starts one program cycle, waits for its end, and records whether anything disturbed it.

use super::{
    link::{Link, Source},
    session::Session,
    waiter::Instant,
};
use crate::{
    error::{Error, Result},
    sector::Sector,
};

/// The delay after a program command, in microseconds, from which the first status read is too
/// late: a whole program cycle may have run in between.
const LATE_US: u32 = 1000;

/// The observed result of a program command.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ProgramStatus {
    /// The chip turned busy, and nothing unexpected has been seen since.
    Started,
    /// The chip was write-enabled, but did not turn busy.
    Ignored,
    /// The chip was write-enabled and not busy, but the status was read so late that the cycle may
    /// already have ended.
    Unobserved,
    /// A bus error or a power loss was seen, so the cycle may or may not have run.
    Uncertain,
    /// The command to a two-wire chip was aborted, because the clock line stayed low for too long.
    Stalled,
}

impl ProgramStatus {
    /// Returns true if nothing suggests that the cycle was skipped or disturbed.
    pub(super) fn may_have_run_normally(self) -> bool {
        matches!(self, Self::Started | Self::Unobserved)
    }
}

/// A program cycle that has been started, and whose sector has not been verified yet.
#[derive(Clone, Copy)]
pub(super) struct Cycle {
    pub(super) sector: Sector,
    /// How many wrong bits are acceptable if reprogramming the sector does not cure them.
    pub(super) tolerance: u32,
    /// The time at which the program command had been sent.
    pub(super) start: Instant,
    pub(super) status: ProgramStatus,
}

impl Cycle {
    /// Tells the chip to program `sector` with the loaded data, and checks that it turns busy. A
    /// failure is recorded in `status` and not returned, because the sector must be verified either
    /// way.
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

    /// Waits for the cycle to end. Fails only if the chip stays busy. Any other surprise
    /// invalidates the session's state and marks the cycle as uncertain, so that a bad result is
    /// not blamed on the sector.
    /// With `into`, the chip is polled by reading the sector. If the session's state is still known
    /// afterwards, `into` holds the sector's new contents.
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
