// SPDX-License-Identifier: GPL-2.0

//! The rules on a command's timing and length, and when a host is excused from them.

use kernel::prelude::*;

use super::{Frame, SelectTime, DATA};
use crate::{
    chip::{
        command::{Body, Command, Needs, Row, LONGEST_HEADER},
        Chip,
    },
    grade::{Nanos, SECOND},
    ledger::{Excuse, Violation},
};

/// The limit of Read from Sector at Low Frequency.
const LOW_FREQUENCY_PERIOD: Nanos = 1_000;

impl Chip {
    pub(crate) fn check_select_time(&mut self, which: SelectTime, time: Nanos) {
        let grade = self.medium.grade;
        let (name, least) = match which {
            SelectTime::Lead => ("tLEAD", grade.lead_and_lag),
            SelectTime::Lag => ("tLAG", grade.lead_and_lag),
            SelectTime::Deselect => ("tCS", grade.deselect),
        };
        if time < least && self.frame.as_ref().is_some_and(|frame| !frame.deaf) {
            self.ledger.report(
                Violation::Select,
                fmt!("{name} is {time} ns, under {least} ns"),
            );
        }
    }

    pub(super) fn check_clock(&mut self, frame: &Frame, now: Nanos, hz: u32) {
        let grade = self.medium.grade;
        let shorter_than = |period: Nanos| Nanos::from(hz) * period > SECOND;
        let answering = frame.running().filter(|row| row.body == Body::Answer);
        let limit = match answering.filter(|_| frame.count > LONGEST_HEADER) {
            _ if shorter_than(grade.period) => "this grade",
            Some(row)
                if row.command == Command::ReadSectorSlowly
                    && shorter_than(LOW_FREQUENCY_PERIOD) =>
            {
                "the low-frequency read"
            }
            // Output that starts on the falling edge has half a period to become valid.
            Some(_)
                if shorter_than(2 * grade.output_valid) && !self.outputs_on_rising_edge(now) =>
            {
                "a read with RCE=0"
            }
            _ => return,
        };
        self.ledger
            .report(Violation::Clock, fmt!("{hz} Hz is too fast for {limit}"));
    }

    pub(super) fn report_busy_read(&mut self, row: &Row, now: Nanos) {
        let during_cycle = |at| (self.activity.start..=now).contains(&at);
        if row.needs == Needs::ArrayOrPoll && self.last_stray_interrupt.is_some_and(during_cycle) {
            self.ledger.forgive(Violation::Busy);
        } else {
            self.ledger.report(
                Violation::Busy,
                fmt!("{:02X}h clocked on after the 6666h word", row.opcode),
            );
        }
    }

    /// Returns whether enough of the command has arrived.
    pub(super) fn check_length(&mut self, frame: &Frame, row: &Row) -> bool {
        let complete = frame.count >= row.header;
        let problem = match (row.body, frame.held) {
            _ if !complete => Some("is cut short"),
            (Body::Nothing, _) if frame.count > row.header => Some("is too long"),
            (Body::Nothing | Body::Answer, _) | (Body::Load, Some(0)) => None,
            (Body::Load, None) if row.command == Command::WriteSector && frame.field(1) == 0 => {
                None
            }
            (Body::Load, _) => Some("does not end in a control byte of 00h"),
        };
        if let Some(problem) = problem {
            self.ledger
                .report(Violation::Framing, fmt!("{:02X}h {problem}", row.opcode));
        }
        complete
    }

    /// Ends the excuses for what this command has shown the host.
    pub(super) fn settle_excuses(&mut self, frame: &Frame, row: &Row) {
        if frame.noisy || row.body != Body::Answer || frame.count < DATA {
            return;
        }
        if frame.deaf {
            return self.ledger.lapse(Excuse::Swap);
        }
        if frame.busy {
            self.ledger.lapse(Excuse::Busy);
        }
        if row.command == Command::ReadConfiguration {
            self.ledger.lapse(Excuse::Configuration);
        }
    }
}
