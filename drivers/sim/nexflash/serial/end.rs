// SPDX-License-Identifier: GPL-2.0

//! The end of an SPI command, when /CS rises: the chip checks the command's length and carries it
//! out.

use kernel::prelude::*;
use sim_common::Nanos;

use super::frame::{Frame, DATA};
use crate::{
    chip::{Chip, Operation, Power, ProgramCycle},
    faults::{Excuse, Violation},
    spec::command::{Body, Command, CommandSpec},
};

/// A command for which /CS has just risen, with the chip that it acts on.
pub(super) struct CommandEnd<'a> {
    pub(super) chip: &'a mut Chip,
    pub(super) frame: &'a mut Frame,
}

impl CommandEnd<'_> {
    /// Finishes the command. After power-up, the first rise of /CS only wakes the chip.
    pub(super) fn run(mut self, now: Nanos) {
        let listened = self.chip.awake;
        self.chip.awake = self.chip.power() == Power::On;
        if let Some(row) = self.frame.row {
            if listened && !self.frame.refused && self.check_length(row) {
                self.execute(row, now);
            }
            self.revoke_excuses(listened, row);
        }
        if self.frame.garbled {
            self.chip.monitor.grant(Excuse::Sram);
        }
        if self.frame.noisy {
            self.chip.monitor.grant(Excuse::Busy);
        }
        self.chip.monitor.end_command();
    }

    /// Reports a command of the wrong length or without its control byte. Returns whether the
    /// header is complete, which is all that the chip needs to carry the command out.
    fn check_length(&mut self, row: &CommandSpec) -> bool {
        let complete = self.frame.count >= row.header;
        let problem = match (row.body, self.frame.last_byte) {
            _ if !complete => Some("is cut short"),
            (Body::Nothing, _) if self.frame.count > row.header => Some("is too long"),
            (Body::Nothing | Body::Response, _) | (Body::Load, Some(0)) => None,
            (Body::Load, None)
                if row.command == Command::WriteSector && self.frame.field(1) == 0 =>
            {
                None
            }
            (Body::Load, _) => Some("does not end in a control byte of 00h"),
        };
        if let Some(problem) = problem {
            self.chip
                .monitor
                .report(Violation::Framing, fmt!("{:02X}h {problem}", row.opcode));
        }
        complete
    }

    /// Stops excusing the host's violations for each injected fault that this command's response
    /// has revealed to it. `listened` is false if the chip was not yet awake, and so gave no
    /// response.
    fn revoke_excuses(&mut self, listened: bool, row: &CommandSpec) {
        if self.frame.noisy || row.body != Body::Response || self.frame.count < DATA {
            return;
        }
        if !listened {
            return self.chip.monitor.revoke_after_message(Excuse::Swap);
        }
        if self.frame.busy {
            self.chip.monitor.revoke_after_message(Excuse::Busy);
        }
        if row.command == Command::ReadConfiguration {
            self.chip
                .monitor
                .revoke_after_message(Excuse::Configuration);
        }
    }

    fn execute(&mut self, row: &CommandSpec, now: Nanos) {
        match row.command {
            Command::WriteEnable => self.chip.write_enabled = self.chip.wp_level(),
            Command::WriteDisable => self.chip.write_enabled = false,
            Command::ClearCompare => self.chip.compare_not_equal = false,
            Command::WriteSector => {
                let sector = self.frame.sector;
                ProgramCycle { now, sector }.run(self.chip)
            }
            Command::WriteConfiguration => {
                self.chip.write_configuration(now, self.frame.field(0));
                if self.frame.garbled {
                    self.chip.monitor.grant(Excuse::Configuration);
                }
            }
            Command::SramToBuffer => {
                self.chip.buffers.program = self.chip.buffers.sram;
                self.chip.start(now, Operation::Transfer);
            }
            Command::BufferToSram => {
                self.chip.buffers.sram = self.chip.buffers.program;
                self.chip.start(now, Operation::Transfer);
            }
            _ => (),
        }
    }
}
