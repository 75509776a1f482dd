// SPDX-License-Identifier: GPL-2.0

//! Timing checks for the two wires. The real clock limits of the NX26F parts are not known, so
//! those of the SPI parts are used.

use core::ops::RangeInclusive;

use kernel::prelude::*;
use sim_common::{Nanos, MICROSECOND, SECOND};

use crate::{chip::Chip, faults::Violation};

/// The longest tRP: the pause that a chip needs within the Ready/Busy word of a read.
pub(super) const T_RP: Nanos = 100 * MICROSECOND;

/// The times of one chip that the sources leave uncertain, and that the device tree therefore sets.
pub(crate) struct Delays {
    /// tRESET. SCK that is low for the shortest of these times may reset the chip, and for the
    /// longest is sure to.
    pub(crate) reset: RangeInclusive<Nanos>,
    /// How long SCK must stay high after the edge that wakes the chip.
    pub(crate) wake: Nanos,
    /// How long after each edge of SCK the chip's bit on SIO becomes valid.
    pub(crate) output: Nanos,
}

/// When SCK last rose and fell, and when the host last changed SIO.
#[derive(Clone, Copy)]
pub(super) struct EdgeTimes {
    pub(super) rose: Nanos,
    pub(super) fell: Nanos,
    pub(super) data_changed: Nanos,
}

impl EdgeTimes {
    /// The edge times to assume before the first edge, early enough to pass every timing check.
    pub(super) const LONG_AGO: Self = Self {
        rose: -2 * SECOND,
        fell: -SECOND,
        data_changed: -SECOND,
    };
}

/// The longest low time and the shortest period of SCK within one chip's instructions, for the
/// `state` file.
pub(crate) struct ClockStats {
    pub(crate) longest_low: Nanos,
    pub(crate) shortest_period: Nanos,
}

impl ClockStats {
    pub(super) const NONE: Self = Self {
        longest_low: 0,
        shortest_period: SECOND,
    };

    /// Checks the clock period that a rising edge at `now` completes, and the set-up time of SIO.
    /// Also updates the statistics.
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

/// Reports a timing violation, as "`what` of `time` ns".
#[cold]
pub(super) fn report(chip: &mut Chip, kind: Violation, what: &str, time: Nanos) {
    chip.monitor.report(kind, fmt!("{what} of {time} ns"));
}
