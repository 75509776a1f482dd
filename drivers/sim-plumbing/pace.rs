// SPDX-License-Identifier: GPL-2.0

//! The time that the cycles of a parallel bus take.

use crate::{time::Nanos, timeline::Timeline};

/// A cycle that comes this soon after the last has been held up by the simulator's own work, and
/// counts as having followed at once.
const SLACK: Nanos = 200;

/// The clock of a device on such a bus.
pub struct Pace {
    timeline: Timeline,
    instant: bool,
    /// The end of the last cycle.
    now: Nanos,
    /// How far that is ahead of the kernel's time, by cycles that nobody has waited for.
    lead: Nanos,
}

impl Pace {
    /// On an `instant` bus, cycles count for the device, but the processor does not wait for them.
    pub fn new(instant: bool) -> Self {
        Self {
            timeline: Timeline::start(),
            instant,
            now: 0,
            lead: 0,
        }
    }

    /// The present time.
    pub fn now(&mut self) -> Nanos {
        self.now = self.now.max(self.timeline.now() + self.lead);
        self.now
    }

    /// Takes the bus for `time`, and gives `f` the start of that. Looking at the clock is what costs
    /// an emulator most, so an instant bus does so only for a device that is `waiting`.
    pub fn cycle<R>(&mut self, time: Nanos, waiting: bool, f: impl FnOnce(Nanos) -> R) -> R {
        let mut start = self.now;
        if (waiting || !self.instant) && self.now() - start > SLACK {
            start = self.now;
        }
        let result = f(start);
        self.now = start + time;
        match self.instant {
            true => self.lead += time,
            false => self.timeline.wait_until(self.now),
        }
        result
    }
}
