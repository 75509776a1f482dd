// SPDX-License-Identifier: GPL-2.0

//! Checks of the host's SPI timing against the data sheet's table of AC characteristics.

use kernel::prelude::*;
use sim_common::{Nanos, SECOND};

use super::frame::Frame;
use crate::{
    chip::Chip,
    faults::Violation,
    spec::command::{Body, Command, LONGEST_HEADER},
};

/// The shortest clock period for the command Read from Sector at Low Frequency (1 MHz).
const LOW_FREQUENCY_PERIOD: Nanos = 1_000;

/// The SPI clock of one transfer. It is all zeros when the host drives the pins edge by edge, since
/// each edge is then checked by itself.
#[derive(Clone, Copy, Default)]
pub(crate) struct Clock {
    pub(crate) hz: u32,
    /// The time that one byte takes on the wire.
    pub(crate) byte: Nanos,
    /// The share of each period for which the clock is low. SI changes at the start of that time.
    pub(crate) low_percent: Nanos,
}

impl Clock {
    /// Returns whether `percent` per cent of the clock period is shorter than `time`.
    fn is_shorter(self, percent: Nanos, time: Nanos) -> bool {
        Nanos::from(self.hz) * time * 100 > SECOND * percent
    }

    /// Checks the set-up time of SI (tSU) for `bytes`. Bytes during which SI never changes pass at
    /// any clock.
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

    /// Checks the clock rate against the limits for the chip's grade and for the current command.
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
            // Output that starts on the falling edge must be valid (tV) by the rising edge. Output
            // that starts on the rising edge has a whole period, which is enough in every grade.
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

/// A time between two edges on the chip's pins, for which the data sheet gives a minimum.
#[derive(Clone, Copy)]
pub(crate) enum Interval {
    /// tCYC: from one rising edge of SCK to the next.
    Period,
    /// tWH or tWL: from one edge of SCK to the next.
    Phase,
    /// tSU: from a change of SI to the rising edge of SCK.
    Setup,
    /// tLEAD: from the fall of /CS to the first rising edge of SCK.
    Lead,
    /// tLAG: from the last rising edge of SCK to the rise of /CS.
    Lag,
    /// tCS: how long /CS stays high between commands.
    Deselect,
    /// tHD: from an edge of SCK to a change of /HOLD.
    BeforeHold,
    /// tCD: from a change of /HOLD to the next edge of SCK.
    AfterHold,
}

impl Interval {
    /// Reports a violation if `time` is below this interval's minimum for the chip's grade.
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
