// SPDX-License-Identifier: GPL-2.0

//! Sleeping until the chip is ready.

use super::{
    link::{Durations, Link, Source},
    status::Status,
};
use crate::{
    error::{Error, Result},
    host::Time,
};

/// How many times the longest program cycle we wait before we give up.
const TIMEOUT_FACTOR: u32 = 4;

/// The time between two polls. On average, half of it is lost in each cycle.
const POLL_US: u32 = 100;

/// By how much the sleep before the first poll grows after a cycle that outlasted it.
const FIRST_POLL_STEP_US: u32 = 10;

/// A moment in the past.
#[derive(Clone, Copy)]
pub(super) struct Instant(u64);

impl Instant {
    pub(super) fn now(time: &impl Time) -> Self {
        Self(time.now_ns())
    }

    /// Up to four seconds: a 32-bit kernel cannot divide more.
    pub(super) fn micros_ago(self, time: &impl Time) -> u32 {
        u32::try_from(time.now_ns().saturating_sub(self.0)).unwrap_or(u32::MAX) / 1000
    }

    fn sleep_until(self, time: &mut impl Time, micros: u32) {
        if let Some(rest) = micros.checked_sub(self.micros_ago(time)) {
            time.sleep_us(rest);
        }
    }
}

/// What is done between two looks at the status.
#[derive(Clone, Copy)]
enum Pause {
    Sleep(u32),
    /// An edge only says when to look: it may be spurious, or left from an earlier cycle.
    Edge,
}

/// A look at the chip.
type Poll<'a, L> = &'a mut dyn FnMut(&mut L) -> Result<Status>;

/// Waits for a chip of one grade, and learns how long its cycles take.
pub(super) struct Waiter {
    durations: Durations,
    /// How long to sleep into a program cycle before polling.
    first_poll_us: u32,
    /// The pauses of the present wait, and whether one of them lacked its edge.
    pauses: u32,
    edge_lost: bool,
    /// Program cycles whose interrupt, or whose end, did not come in time.
    pub(super) timeouts: u64,
}

impl Waiter {
    pub(super) fn new(durations: Durations) -> Self {
        Self {
            durations,
            first_poll_us: durations.program_us / 4,
            pauses: 0,
            edge_lost: false,
            timeouts: 0,
        }
    }

    /// Waits for whatever a chip of any grade is doing.
    pub(super) fn wait_until_ready(link: &mut impl Link) -> Result<Status> {
        let start = Instant::now(link.host());
        Self::new(Durations::LONGEST).poll_until_clear(
            link,
            start,
            &mut Link::status,
            Status::busy,
            Pause::Sleep(5 * POLL_US),
        )
    }

    /// Gets a chip in any state to listen.
    pub(super) fn wake(link: &mut impl Link) -> Result<Status> {
        // After power-up the chip ignores its first command.
        match link.status() {
            Ok(status) if !status.busy() => Ok(status),
            _ => Self::wait_until_ready(link),
        }
    }

    /// Waits until the cycle that began at `start` has let go of the SRAM.
    pub(super) fn wait_for_sram(&mut self, link: &mut impl Link, start: Instant) -> Result {
        start.sleep_until(link.host(), self.durations.transfer_us);
        self.poll_until_clear(
            link,
            start,
            &mut Link::status,
            Status::transferring,
            Pause::Sleep(POLL_US),
        )
        .map(drop)
    }

    /// Waits for the end of the cycle that began at `start`. Without the `edge`, it sleeps through
    /// what has lately been the shortest cycle, and then polls: by the status, or by reads
    /// of what is to be `read_back`.
    pub(super) fn wait_for_cycle<L: Link>(
        &mut self,
        link: &mut L,
        start: Instant,
        edge: bool,
        mut read_back: Option<(Source, &mut [u8])>,
    ) -> Result<Status> {
        (self.pauses, self.edge_lost) = (0, false);
        self.first_poll_us = self.first_poll_us.max(self.durations.shortest_us);
        let pause = if edge {
            Pause::Edge
        } else {
            Pause::Sleep(POLL_US)
        };
        match pause {
            Pause::Edge => self.pause(link, pause),
            Pause::Sleep(_) => start.sleep_until(link.host(), self.first_poll_us),
        }
        let poll = &mut |link: &mut L| match &mut read_back {
            None => link.status(),
            Some((source, into)) => match link.read(*source, 0, into) {
                Err(Error::Busy) => Ok(Status(Status::BUSY)),
                result => result.map(|()| Status(0)),
            },
        };
        let result = self.poll_until_clear(link, start, poll, Status::busy, pause);
        self.first_poll_us = match self.pauses {
            _ if edge => self.first_poll_us,
            0 => self.first_poll_us - self.first_poll_us / 4,
            _ => (self.first_poll_us + FIRST_POLL_STEP_US).min(self.durations.program_us),
        };
        self.timeouts += u64::from(self.edge_lost || result == Err(Error::Timeout));
        result
    }

    /// Reads the status until `flag` falls. The last look comes after the deadline, so that a
    /// thread that was kept waiting does not blame the chip.
    fn poll_until_clear<L: Link>(
        &mut self,
        link: &mut L,
        start: Instant,
        poll: Poll<'_, L>,
        flag: fn(Status) -> bool,
        pause: Pause,
    ) -> Result<Status> {
        loop {
            let overdue =
                start.micros_ago(link.host()) > TIMEOUT_FACTOR * self.durations.program_us;
            let status = poll(link)?;
            if !flag(status) {
                return Ok(status);
            }
            if overdue {
                return Err(Error::Timeout);
            }
            self.pause(link, pause);
        }
    }

    fn pause(&mut self, link: &mut impl Link, pause: Pause) {
        self.pauses = self.pauses.saturating_add(1);
        match pause {
            Pause::Sleep(micros) => link.host().sleep_us(micros),
            Pause::Edge => self.edge_lost |= !link.await_ready_edge(self.durations.program_us),
        }
    }
}
