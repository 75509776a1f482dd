// SPDX-License-Identifier: GPL-2.0

//! The times between the edges. No limits are known, so those of the SPI parts stand in.

use core::ops::RangeInclusive;

use kernel::prelude::*;
use sim_common::{Nanos, MICROSECOND, SECOND};

use crate::{chip::Chip, faults::Violation};

/// tRP, at its longest.
pub(super) const T_RP: Nanos = 100 * MICROSECOND;

/// The times of one chip on which the sources disagree, so that the device tree sets them.
pub(crate) struct Delays {
    /// tRESET. SCK that is low for the shortest time may reset the chip, and for the longest does.
    pub(crate) reset: RangeInclusive<Nanos>,
    /// How long SCK must stay high after the edge that wakes the chip.
    pub(crate) wake: Nanos,
    /// How long after each edge of SCK the chip's bit on SIO becomes valid.
    pub(crate) output: Nanos,
}

/// When the host last moved each wire.
#[derive(Clone, Copy)]
pub(super) struct EdgeTimes {
    pub(super) rose: Nanos,
    pub(super) fell: Nanos,
    pub(super) data_changed: Nanos,
}

impl EdgeTimes {
    pub(super) const LONG_AGO: Self = Self {
        rose: -2 * SECOND,
        fell: -SECOND,
        data_changed: -SECOND,
    };
}

/// The extremes within the instructions of one chip.
pub(crate) struct ClockStats {
    pub(crate) longest_low: Nanos,
    pub(crate) shortest_period: Nanos,
}

impl ClockStats {
    pub(super) const NONE: Self = Self {
        longest_low: 0,
        shortest_period: SECOND,
    };

    /// Judges the period that a rising edge ends.
    #[inline]
    pub(super) fn check(&mut self, chip: &mut Chip, edges: &EdgeTimes, now: Nanos) {
        let grade = chip.medium.grade;
        let (high, low) = (edges.fell - edges.rose, now - edges.fell);
        self.longest_low = self.longest_low.max(low);
        self.shortest_period = self.shortest_period.min(high + low);
        if high.min(low) < grade.phase || high + low < grade.period {
            report(chip, Violation::Clock, "SCK has a period", high + low);
        }
        if now - edges.data_changed < grade.input_setup {
            report(
                chip,
                Violation::Setup,
                "SIO has a set-up time",
                now - edges.data_changed,
            );
        }
    }
}

#[cold]
pub(super) fn report(chip: &mut Chip, kind: Violation, what: &str, time: Nanos) {
    chip.monitor.report(kind, fmt!("{what} of {time} ns"));
}
