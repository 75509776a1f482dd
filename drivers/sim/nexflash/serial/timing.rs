// SPDX-License-Identifier: GPL-2.0

//! The AC characteristics that a host has to keep.

use kernel::prelude::*;
use sim_common::{Nanos, SECOND};

use super::frame::Frame;
use crate::{
    chip::Chip,
    faults::Violation,
    spec::command::{Body, Command, LONGEST_HEADER},
};

/// The limit of Read from Sector at Low Frequency.
const LOW_FREQUENCY_PERIOD: Nanos = 1_000;

/// The clock of some bytes. It is all zeros where the edges come one by one.
#[derive(Clone, Copy, Default)]
pub(crate) struct Clock {
    pub(crate) hz: u32,
    pub(crate) byte: Nanos,
    /// For how much of its period it is low. SI changes at the start of that time.
    pub(crate) low_percent: Nanos,
}

impl Clock {
    /// Whether `percent` of its period are less than `time`.
    fn is_shorter(self, percent: Nanos, time: Nanos) -> bool {
        Nanos::from(self.hz) * time * 100 > SECOND * percent
    }

    /// tSU, which binds only where SI changes.
    pub(super) fn check_input(self, chip: &mut Chip, frame: &mut Frame, bytes: &[u8]) {
        let (Some(first), Some(last)) = (bytes.first(), bytes.last()) else {
            return;
        };
        let before = frame.input.replace(last & 1 != 0).unwrap_or(*first != 0);
        let resting = if before { 0xff } else { 0x00 };
        let least = chip.medium.grade.input_setup;
        if self.is_shorter(self.low_percent, least) && bytes.iter().any(|&b| b != resting) {
            chip.monitor.report(
                Violation::Setup,
                fmt!(
                    "SI changes at {} Hz, which leaves tSU under {least} ns",
                    self.hz
                ),
            );
        }
    }

    pub(super) fn check_rate(self, chip: &mut Chip, frame: &Frame, now: Nanos) {
        let grade = chip.medium.grade;
        let shorter_phase = self.low_percent.min(100 - self.low_percent);
        let responding = frame.running(chip).filter(|row| row.body == Body::Response);
        let limit = match responding.filter(|_| frame.count > LONGEST_HEADER) {
            _ if self.is_shorter(100, grade.period) => "this grade",
            _ if self.is_shorter(shorter_phase, grade.phase) => "tWH and tWL",
            Some(row)
                if row.command == Command::ReadSectorSlowly
                    && self.is_shorter(100, LOW_FREQUENCY_PERIOD) =>
            {
                "the low-frequency read"
            }
            // Output that starts on the falling edge must be valid by the rising one. With a
            // whole period for it, tV is within tCYC in every grade.
            Some(_)
                if self.is_shorter(self.low_percent, grade.output_valid)
                    && !chip.outputs_on_rising_edge(now) =>
            {
                "a read with RCE=0"
            }
            _ => return,
        };
        chip.monitor.report(
            Violation::Clock,
            fmt!("{} Hz is too fast for {limit}", self.hz),
        );
    }
}

/// A time between two edges, for which the data sheet has a minimum.
#[derive(Clone, Copy)]
pub(crate) enum Interval {
    Period,
    Phase,
    Setup,
    Lead,
    Lag,
    Deselect,
    BeforeHold,
    AfterHold,
}

impl Interval {
    pub(super) fn check(self, chip: &mut Chip, time: Nanos) {
        let grade = chip.medium.grade;
        let (kind, name, least) = match self {
            Self::Period => (Violation::Clock, "tCYC", grade.period),
            Self::Phase => (Violation::Clock, "tWH or tWL", grade.phase),
            Self::Setup => (Violation::Setup, "tSU", grade.input_setup),
            Self::Lead => (Violation::Select, "tLEAD", grade.lead_and_lag),
            Self::Lag => (Violation::Select, "tLAG", grade.lead_and_lag),
            Self::Deselect => (Violation::Select, "tCS", grade.deselect),
            Self::BeforeHold => (Violation::Hold, "tHD", grade.before_hold),
            Self::AfterHold => (Violation::Hold, "tCD", grade.after_hold),
        };
        if time < least {
            chip.monitor
                .report(kind, fmt!("{name} is {time} ns, under {least} ns"));
        }
    }
}
