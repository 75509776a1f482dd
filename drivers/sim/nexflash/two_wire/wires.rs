// SPDX-License-Identifier: GPL-2.0

//! The wires SCK and SIO, which pass the host's edges to every chip. This module never reads a
//! clock: callers pass in the time.

use kernel::prelude::*;
use sim_common::Nanos;

use super::{injector::ClockFault, target::Target, timing::EdgeTimes};
use crate::{chip::Power, faults::Violation};

/// The two wires, and the chips that are connected to them.
pub(crate) struct Wires {
    pub(crate) targets: KVec<Target>,
    /// The level that the host drives SCK to. With `None`, a pull-down holds it low.
    pub(super) clock: Option<bool>,
    /// The level that the host drives SIO to, or `None` if it has released the line.
    pub(super) data: Option<bool>,
    /// The level of SIO while nothing drives it.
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

    /// Resets each chip for which SCK has been low long enough by `now`.
    pub(crate) fn catch_up(&mut self, now: Nanos) {
        if !self.is_clock_high() {
            for target in &mut self.targets {
                target.check_reset(&self.edges, now);
            }
        }
    }

    /// Drives SCK to `level`, and passes any edge to the chips.
    ///
    /// Returns true if the fault `stall` is due, so that the caller must delay the host. Returns
    /// `EIO` if the fault `fail` is due.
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

    /// Drives SIO to `level`, or releases it with `None`.
    pub(crate) fn drive_data(&mut self, now: Nanos, level: Option<bool>) {
        self.catch_up(now);
        if level != self.data {
            (self.data, self.edges.data_changed) = (level, now);
        }
        self.check_contention();
    }

    /// Reports a violation for each chip that drives SIO while the host does.
    #[inline]
    fn check_contention(&mut self) {
        if self.data.is_some() {
            for target in self.targets.iter_mut().filter(|chip| chip.output.is_some()) {
                target.report(Violation::Pin, "the host drives SIO against the chip");
            }
        }
    }

    /// Returns the level that the host reads from SIO. `now` is a function, because reading the
    /// clock is slow in an emulator and most samples do not need it.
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
