// SPDX-License-Identifier: GPL-2.0

//! The rules on a command's length, and when a host is excused from them.

use kernel::prelude::*;

use super::{Frame, DATA};
use crate::{
    chip::{
        command::{Body, Command, Needs, Row},
        Chip,
    },
    grade::Nanos,
    ledger::{Excuse, Violation},
};

impl Chip {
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
