// SPDX-License-Identifier: GPL-2.0

//! The end of a command: the rules on its length, its effect, and the excuses that it settles.

use kernel::prelude::*;
use sim_common::Nanos;

use super::frame::{Frame, DATA};
use crate::{
    chip::{Chip, Cycle, Power, Work},
    faults::{Excuse, Violation},
    spec::command::{Body, Command, Row},
};

/// A command at the rise of /CS.
pub(super) struct Ending<'a> {
    pub(super) chip: &'a mut Chip,
    pub(super) frame: &'a mut Frame,
}

impl Ending<'_> {
    pub(super) fn run(mut self, now: Nanos) {
        let listened = self.chip.awake;
        self.chip.awake = self.chip.power() == Power::On;
        if let Some(row) = self.frame.row {
            if listened && !self.frame.refused && self.check_length(row) {
                self.carry_out(row, now);
            }
            self.settle_excuses(listened, row);
        }
        if self.frame.garbled {
            self.chip.ledger.grant(Excuse::Sram);
        }
        if self.frame.noisy {
            self.chip.ledger.grant(Excuse::Busy);
        }
        self.chip.ledger.end_command();
    }

    /// Returns whether enough of the command has arrived.
    fn check_length(&mut self, row: &Row) -> bool {
        let complete = self.frame.count >= row.header;
        let problem = match (row.body, self.frame.held) {
            _ if !complete => Some("is cut short"),
            (Body::Nothing, _) if self.frame.count > row.header => Some("is too long"),
            (Body::Nothing | Body::Answer, _) | (Body::Load, Some(0)) => None,
            (Body::Load, None)
                if row.command == Command::WriteSector && self.frame.field(1) == 0 =>
            {
                None
            }
            (Body::Load, _) => Some("does not end in a control byte of 00h"),
        };
        if let Some(problem) = problem {
            self.chip
                .ledger
                .report(Violation::Framing, fmt!("{:02X}h {problem}", row.opcode));
        }
        complete
    }

    /// Ends the excuses for what this command has shown the host.
    fn settle_excuses(&mut self, listened: bool, row: &Row) {
        if self.frame.noisy || row.body != Body::Answer || self.frame.count < DATA {
            return;
        }
        if !listened {
            return self.chip.ledger.lapse(Excuse::Swap);
        }
        if self.frame.busy {
            self.chip.ledger.lapse(Excuse::Busy);
        }
        if row.command == Command::ReadConfiguration {
            self.chip.ledger.lapse(Excuse::Configuration);
        }
    }

    fn carry_out(&mut self, row: &Row, now: Nanos) {
        match row.command {
            Command::WriteEnable => self.chip.write_enabled = self.chip.wp_level(),
            Command::WriteDisable => self.chip.write_enabled = false,
            Command::ClearCompare => self.chip.compare_not_equal = false,
            Command::WriteSector => {
                let sector = self.frame.sector;
                Cycle { now, sector }.run(self.chip)
            }
            Command::WriteConfiguration => {
                self.chip.write_configuration(now, self.frame.field(0));
                if self.frame.garbled {
                    self.chip.ledger.grant(Excuse::Configuration);
                }
            }
            Command::SramToBuffer => {
                self.chip.buffers.program = self.chip.buffers.sram;
                self.chip.start(now, Work::Transfer);
            }
            Command::BufferToSram => {
                self.chip.buffers.sram = self.chip.buffers.program;
                self.chip.start(now, Work::Transfer);
            }
            _ => (),
        }
    }
}
