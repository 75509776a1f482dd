// SPDX-License-Identifier: GPL-2.0

//! SCK and SIO, between the host and the chips. Like the chips, this never looks at a clock.

use kernel::prelude::*;
use sim_common::Nanos;

use super::{injector::ClockFault, target::Target, timing::EdgeTimes};
use crate::{chip::Power, faults::Violation};

pub(crate) struct Wires {
    pub(crate) targets: KVec<Target>,
    /// The host's outputs. SCK has a pull-down.
    pub(super) clock: Option<bool>,
    pub(super) data: Option<bool>,
    /// What SIO is pulled to.
    pulled: bool,
    edges: EdgeTimes,
}

impl Wires {
    pub(crate) fn new(targets: KVec<Target>, pulled: bool) -> Self {
        Self {
            targets,
            clock: None,
            data: None,
            pulled,
            edges: EdgeTimes::LONG_AGO,
        }
    }

    pub(super) fn is_clock_high(&self) -> bool {
        self.clock == Some(true)
    }

    /// Resets the chips for which it is time.
    pub(crate) fn catch_up(&mut self, now: Nanos) {
        if !self.is_clock_high() {
            for target in &mut self.targets {
                target.check_reset(&self.edges, now);
            }
        }
    }

    /// Tells whether a fault is to keep the host away now.
    #[inline]
    pub(crate) fn drive_clock(&mut self, now: Nanos, level: Option<bool>) -> Result<bool> {
        let (was_high, mut stalled) = (self.is_clock_high(), false);
        match (was_high, level == Some(true)) {
            (false, true) => {
                for target in &mut self.targets {
                    target.rise(&self.edges, now, self.data, self.pulled);
                }
                self.edges.rose = now;
            }
            (true, false) => {
                for target in &mut self.targets {
                    match target
                        .injector
                        .clock_fault
                        .take_if(|clock_fault| *clock_fault != ClockFault::Missed)
                    {
                        Some(ClockFault::Failed) => return Err(EIO),
                        clock_fault => stalled |= clock_fault.is_some(),
                    }
                    target.fall();
                }
                self.edges.fell = now;
                self.check_contention();
            }
            _ => (),
        }
        self.clock = level;
        Ok(stalled)
    }

    pub(crate) fn drive_data(&mut self, now: Nanos, level: Option<bool>) {
        self.catch_up(now);
        if level != self.data {
            (self.data, self.edges.data_changed) = (level, now);
        }
        self.check_contention();
    }

    #[inline]
    fn check_contention(&mut self) {
        if self.data.is_some() {
            for target in self.targets.iter_mut().filter(|chip| chip.output.is_some()) {
                target.report(Violation::Pin, "the host drives SIO against the chip");
            }
        }
    }

    /// The level of SIO. The time is dear, and seldom matters.
    #[inline]
    pub(crate) fn sample_data(&mut self, now: impl Fn() -> Nanos) -> bool {
        if !self.is_clock_high() {
            self.catch_up(now());
        }
        let mut level = self.data.unwrap_or(self.pulled);
        for target in &mut self.targets {
            match (target.chip.power(), target.output) {
                (Power::On, Some(bit)) => return bit != target.is_sampled_early(&self.edges, &now),
                (Power::Absent(0), _) => level = false,
                _ => (),
            }
        }
        level
    }
}
