// SPDX-License-Identifier: GPL-2.0

//! Simulated time on a parallel bus, where each read or write cycle takes a fixed time.

use crate::{time::Nanos, timeline::Timeline};

/// The time after the end of a bus cycle within which the next one must be requested to start with
/// no gap, as it would on a processor that overlaps its work with the bus.
const BACK_TO_BACK_GAP: Nanos = 200;
/// The time that a simulator spends between two cycles on taking its lock and reading the clock, in
/// a guest that runs at 1 GHz.
const OVERHEAD: Nanos = 180;

/// Keeps the time of a device on a parallel bus, and delays the caller for each bus cycle.
pub struct BusClock {
    timeline: Timeline,
    /// Whether bus cycles only advance the device's time, without making the caller wait for them.
    instant: bool,
    /// The device's time at the end of the last cycle.
    now: Nanos,
    /// When the simulator finished its own work for the last cycle. This may be later than `now`.
    work_done: Nanos,
    /// How far the device's time is ahead of the kernel's: the total time of the bus cycles for
    /// which the caller did not wait.
    lead: Nanos,
}

impl BusClock {
    /// Starts the clock at zero. On an `instant` bus, cycles advance the device's time but the
    /// caller does not wait for them, which is much faster to emulate.
    pub fn new(instant: bool) -> Self {
        Self {
            timeline: Timeline::start(),
            instant,
            now: 0,
            work_done: 0,
            lead: 0,
        }
    }

    /// Returns the device's present time, which never goes backwards.
    #[inline]
    pub fn now(&mut self) -> Nanos {
        self.now = self.now.max(self.timeline.now() + self.lead);
        self.now
    }

    /// Runs one bus cycle that lasts `time`: calls `f` with the cycle's start time, and then waits
    /// for the cycle's end.
    ///
    /// For a write (`is_write`), the simulator's own overhead since the last cycle is not counted
    /// as a gap. `waiting` says that the device is in a long operation, such as an erase. An
    /// instant bus reads the kernel's clock only then, because reading it is slow in an emulator.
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

    /// Returns whether the bus is instant, so that callers do not wait for its cycles.
    #[inline]
    pub fn is_instant(&self) -> bool {
        self.instant
    }
}
