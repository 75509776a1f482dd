// SPDX-License-Identifier: GPL-2.0

//! Sleeping until the chip is ready.

use flash_abstractions::delay::sleep_exactly;
use kernel::time::{Delta, Monotonic};

use super::{grade::Grade, port::Port, registers::Status, Chip};
use crate::fault::{Fault, Outcome};

pub(super) type Instant = kernel::time::Instant<Monotonic>;

/// How many times the longest program cycle we wait before we give up.
const PATIENCE: u32 = 4;

/// The time between two polls. On average, half of it is lost in each cycle.
const POLL_US: u32 = 100;

/// By how much the sleep before the first poll grows after a cycle that outlasted it.
const CREEP_US: u32 = 10;

pub(super) fn micros_since(start: Instant) -> u32 {
    start
        .elapsed()
        .as_micros_ceil()
        .try_into()
        .unwrap_or(u32::MAX)
}

/// Reads the status until it is `done`, with a `pause` before each further look. The last look
/// comes after the deadline, so that a thread that was kept waiting does not blame the chip.
fn watch(
    port: &mut Port,
    grade: Grade,
    start: Instant,
    done: fn(Status) -> bool,
    pause: &mut dyn FnMut(),
) -> Outcome<Status> {
    let patience = Delta::from_micros((PATIENCE * grade.program_us).into());
    loop {
        let overdue = start.elapsed() > patience;
        let status = port.status()?;
        if done(status) {
            return Ok(status);
        }
        if overdue {
            return Err(Fault::Timeout);
        }
        pause();
    }
}

fn is_ready(status: Status) -> bool {
    !status.busy()
}

/// Waits for whatever a chip of any grade is doing.
pub(super) fn poll(port: &mut Port) -> Outcome<Status> {
    let pause = &mut || sleep_exactly(5 * POLL_US);
    watch(port, Grade::SLOWEST, Instant::now(), is_ready, pause)
}

impl Chip {
    /// Whether program cycles end in an interrupt.
    pub(crate) fn uses_interrupt(&self) -> bool {
        self.wiring.ready.is_some() && self.configuration.pin1().is_output()
    }

    /// Waits until the cycle that began at `start` has let go of the SRAM.
    pub(super) fn await_transfer(&mut self, start: Instant) -> Outcome<Status> {
        sleep_until(start, self.grade.transfer_us);
        let done = |status: Status| !status.transferring();
        watch(&mut self.port, self.grade, start, done, &mut || {
            sleep_exactly(POLL_US)
        })
    }

    /// Waits for the end of the cycle that began at `start`.
    pub(super) fn await_cycle(&mut self, start: Instant) -> Outcome<Status> {
        let interrupt = self.uses_interrupt();
        let Some(edge) = self.wiring.ready.as_mut().filter(|_| interrupt) else {
            return self.poll_cycle(start);
        };
        // An edge only says when to look: it may be spurious, or left from an earlier cycle.
        let mut lost = false;
        let timeout = self.grade.program_us.div_ceil(1000);
        let mut pause = || lost |= !edge.wait(timeout);
        pause();
        let result = watch(&mut self.port, self.grade, start, is_ready, &mut pause);
        self.counters.timeouts += u64::from(lost || result == Err(Fault::Timeout));
        result
    }

    /// Sleeps through what has lately been the shortest cycle, and then polls.
    fn poll_cycle(&mut self, start: Instant) -> Outcome<Status> {
        sleep_until(start, self.first_poll_us);
        let mut overslept = true;
        let result = watch(&mut self.port, self.grade, start, is_ready, &mut || {
            overslept = false;
            sleep_exactly(POLL_US);
        });
        self.first_poll_us = match overslept {
            true => self.first_poll_us - self.first_poll_us / 4,
            false => (self.first_poll_us + CREEP_US).min(self.grade.program_us),
        };
        self.counters.timeouts += u64::from(result == Err(Fault::Timeout));
        result
    }
}

fn sleep_until(start: Instant, micros: u32) {
    if let Some(rest) = micros.checked_sub(micros_since(start)) {
        sleep_exactly(rest);
    }
}
