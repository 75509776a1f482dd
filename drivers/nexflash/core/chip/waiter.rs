// SPDX-License-Identifier: GPL-2.0

//! Waits for the chip to become ready, by interrupt or by polling, and always with a time-out.

use super::{
    link::{Durations, Link, Source},
    status::Status,
};
use crate::{
    error::{Error, Result},
    host::Time,
};

/// The time-out of a wait, as a multiple of the longest program cycle.
const TIMEOUT_FACTOR: u32 = 4;

/// The interval between two polls. On average, polling adds half of it to each program cycle.
const POLL_US: u32 = 100;

/// How much later the first poll comes after a cycle that was still running at its first poll.
const FIRST_POLL_STEP_US: u32 = 10;

/// A reading of the host's clock, in nanoseconds.
#[derive(Clone, Copy)]
pub(super) struct Instant(u64);

impl Instant {
    pub(super) fn now(time: &impl Time) -> Self {
        Self(time.now_ns())
    }

    /// Returns the microseconds since this instant. The result saturates at about four seconds,
    /// which avoids a 64-bit division on 32-bit kernels.
    pub(super) fn micros_ago(self, time: &impl Time) -> u32 {
        u32::try_from(time.now_ns().saturating_sub(self.0)).unwrap_or(u32::MAX) / 1000
    }

    /// Sleeps until `micros` microseconds after this instant.
    fn sleep_until(self, time: &mut impl Time, micros: u32) {
        if let Some(rest) = micros.checked_sub(self.micros_ago(time)) {
            time.sleep_us(rest);
        }
    }
}

/// How to wait between two polls.
#[derive(Clone, Copy)]
enum Pause {
    /// Sleep for this many microseconds.
    Sleep(u32),
    /// Wait for the Ready/Busy interrupt. The status is still read afterwards, because the edge may
    /// be spurious or left from an earlier cycle.
    Edge,
}

/// A command that returns the chip's status.
type Poll<'a, L> = &'a mut dyn FnMut(&mut L) -> Result<Status>;

/// Waits for one chip's program cycles, and adapts its polling to how long they take.
pub(super) struct Waiter {
    durations: Durations,
    /// How long after the start of a program cycle the first poll is made.
    first_poll_us: u32,
    /// The number of pauses in the current wait.
    pauses: u32,
    /// Whether the current wait has missed an interrupt.
    edge_lost: bool,
    /// The number of program cycles that did not end in time, or whose interrupt did not arrive.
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

    /// Polls until the chip is not busy, with a time-out that suits every part and grade.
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

    /// Waits until a chip in an unknown state responds and is not busy.
    pub(super) fn wake(link: &mut impl Link) -> Result<Status> {
        // The chip ignores the first command after power-up, so one failure is expected.
        match link.status() {
            Ok(status) if !status.busy() => Ok(status),
            _ => Self::wait_until_ready(link),
        }
    }

    /// Waits until the cycle that began at `start` has copied the SRAM, which can then be loaded
    /// again.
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

    /// Waits for the end of the program cycle that began at `start`.
    /// If `edge` is true, it waits for the Ready/Busy interrupt. Otherwise it sleeps for about the
    /// shortest recent cycle, and then polls. With `read_back`, each poll is a read of that source
    /// into that buffer, and not a status read.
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

    /// Polls until `flag` is false. The last poll is made after the deadline, so that a thread that
    /// was preempted does not report a false time-out.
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
