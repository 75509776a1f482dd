// SPDX-License-Identifier: GPL-2.0

//! The time that the cycles of a parallel bus take.

use crate::{time::Nanos, timeline::Timeline};

/// A cycle that comes this soon after the last has overlapped it, and follows without a gap.
const BACK_TO_BACK_GAP: Nanos = 200;
/// What a simulator spends on its lock and on the clock between two cycles, in a guest of 1 GHz.
const OVERHEAD: Nanos = 180;

/// The clock of a device on such a bus.
pub struct BusClock {
    timeline: Timeline,
    instant: bool,
    /// The end of the last cycle.
    now: Nanos,
    /// When the simulator had done its own work for that cycle, which may be later.
    work_done: Nanos,
    /// How far the device's time is ahead of the kernel's time, by cycles that nobody has waited for.
    lead: Nanos,
}

impl BusClock {
    /// On an `instant` bus, cycles count for the device, but the processor does not wait for them.
    pub fn new(instant: bool) -> Self {
        Self {
            timeline: Timeline::start(),
            instant,
            now: 0,
            work_done: 0,
            lead: 0,
        }
    }

    /// The present time.
    #[inline]
    pub fn now(&mut self) -> Nanos {
        self.now = self.now.max(self.timeline.now() + self.lead);
        self.now
    }

    /// Takes the bus for `time`, and gives `f` the start of that. A write does not count as late by
    /// the simulator's own work. Looking at the clock is what costs an emulator most, so an instant
    /// bus does so only for a device that is `waiting`.
    #[inline]
    pub fn cycle<R>(
        &mut self,
        time: Nanos,
        is_write: bool,
        waiting: bool,
        f: impl FnOnce(Nanos) -> R,
    ) -> R {
        let mut start = self.now;
        let free = if is_write {
            self.work_done.max(start) + OVERHEAD
        } else {
            start
        };
        if (waiting || !self.instant) && self.now() - free > BACK_TO_BACK_GAP {
            start = self.now;
        }
        let result = f(start);
        self.now = start + time;
        match self.instant {
            true => self.lead += time,
            false => self.work_done = self.timeline.wait_until(self.now),
        }
        result
    }

    /// Whether the processor does not wait for cycles.
    #[inline]
    pub fn is_instant(&self) -> bool {
        self.instant
    }
}
