// SPDX-License-Identifier: GPL-2.0

//! The AC characteristics that a host has to keep.

use kernel::prelude::*;

use super::Frame;
use crate::{
    chip::{
        command::{Body, Command, LONGEST_HEADER},
        Chip,
    },
    grade::{Nanos, SECOND},
    ledger::Violation,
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
    fn gives_less(self, percent: Nanos, time: Nanos) -> bool {
        Nanos::from(self.hz) * time * 100 > SECOND * percent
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

impl Chip {
    pub(crate) fn check_interval(&mut self, which: Interval, time: Nanos) {
        let grade = self.medium.grade;
        let (kind, name, least) = match which {
            Interval::Period => (Violation::Clock, "tCYC", grade.period),
            Interval::Phase => (Violation::Clock, "tWH or tWL", grade.phase),
            Interval::Setup => (Violation::Setup, "tSU", grade.input_setup),
            Interval::Lead => (Violation::Select, "tLEAD", grade.lead_and_lag),
            Interval::Lag => (Violation::Select, "tLAG", grade.lead_and_lag),
            Interval::Deselect => (Violation::Select, "tCS", grade.deselect),
            Interval::BeforeHold => (Violation::Hold, "tHD", grade.before_hold),
            Interval::AfterHold => (Violation::Hold, "tCD", grade.after_hold),
        };
        if time < least && self.frame.as_ref().is_some_and(|frame| !frame.deaf) {
            self.ledger
                .report(kind, fmt!("{name} is {time} ns, under {least} ns"));
        }
    }

    /// tSU, which binds only where SI changes.
    pub(super) fn check_input(&mut self, frame: &mut Frame, clock: Clock, bytes: &[u8]) {
        let (Some(first), Some(last)) = (bytes.first(), bytes.last()) else {
            return;
        };
        let before = frame.input.replace(last & 1 != 0).unwrap_or(*first != 0);
        let resting = if before { 0xff } else { 0x00 };
        let least = self.medium.grade.input_setup;
        if clock.gives_less(clock.low_percent, least) && bytes.iter().any(|&b| b != resting) {
            self.ledger.report(
                Violation::Setup,
                fmt!(
                    "SI changes at {} Hz, which leaves tSU under {least} ns",
                    clock.hz
                ),
            );
        }
    }

    pub(super) fn check_clock(&mut self, frame: &Frame, now: Nanos, clock: Clock) {
        let grade = self.medium.grade;
        let shorter_phase = clock.low_percent.min(100 - clock.low_percent);
        let answering = frame.running().filter(|row| row.body == Body::Answer);
        let limit = match answering.filter(|_| frame.count > LONGEST_HEADER) {
            _ if clock.gives_less(100, grade.period) => "this grade",
            _ if clock.gives_less(shorter_phase, grade.phase) => "tWH and tWL",
            Some(row)
                if row.command == Command::ReadSectorSlowly
                    && clock.gives_less(100, LOW_FREQUENCY_PERIOD) =>
            {
                "the low-frequency read"
            }
            // Output that starts on the falling edge must be valid by the rising one. With a
            // whole period for it, tV is within tCYC in every grade.
            Some(_)
                if clock.gives_less(clock.low_percent, grade.output_valid)
                    && !self.outputs_on_rising_edge(now) =>
            {
                "a read with RCE=0"
            }
            _ => return,
        };
        self.ledger.report(
            Violation::Clock,
            fmt!("{} Hz is too fast for {limit}", clock.hz),
        );
    }
}
