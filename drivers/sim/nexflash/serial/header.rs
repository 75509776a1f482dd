// SPDX-License-Identifier: GPL-2.0

//! The header stage of an SPI command: its opcode and its address fields.

use kernel::prelude::*;
use sim_common::Nanos;

use super::{data::Data, frame::Frame};
use crate::{
    chip::Chip,
    faults::{Excuse, Violation},
    spec::{
        command::{Body, Command, CommandSpec, Field, Precondition, TABLE},
        CONFIGURATION_BITS,
    },
};

/// A command whose header is being received, with the chip that it acts on.
pub(super) struct Header<'a> {
    pub(super) chip: &'a mut Chip,
    pub(super) frame: &'a mut Frame,
}

impl Header<'_> {
    /// Receives the next byte of the command. After the header's last byte, decodes the addresses
    /// and prepares the response.
    pub(super) fn take(&mut self, now: Nanos, byte: u8) {
        if self.frame.count == 0 {
            self.take_opcode(now, byte);
        }
        let Some(row) = self.frame.row.filter(|row| self.frame.count < row.header) else {
            return;
        };
        self.frame.header[self.frame.count] = byte;
        if self.frame.count + 1 == row.header && self.chip.awake && !self.frame.refused {
            self.decode_fields(row);
            self.frame.busy = self.chip.is_busy(now);
            self.frame.unavailable = match row.needs {
                Precondition::Nothing => false,
                Precondition::Sram => self.chip.is_transferring(now),
                Precondition::ArrayOrPoll | Precondition::Array => self.frame.busy,
            };
            Data {
                chip: self.chip,
                frame: self.frame,
            }
            .fill_source(row, now);
        }
    }

    /// Looks the opcode up, and refuses a command that the chip is too busy to accept.
    fn take_opcode(&mut self, now: Nanos, opcode: u8) {
        self.chip.monitor.counters.commands += 1;
        let Some(index) = TABLE.iter().position(|row| row.opcode == opcode) else {
            if self.chip.awake {
                self.chip
                    .monitor
                    .report(Violation::Opcode, fmt!("{opcode:02X}h is no command"));
            }
            return;
        };
        let row = &TABLE[index];
        self.frame.row = Some(row);
        self.chip.monitor.counters.by_command[index] += 1;
        if !self.chip.awake {
            return;
        }
        if row.command == Command::ReadDis {
            self.chip.monitor.revoke(Excuse::Grade);
        }
        let (too_soon, flag) = match (row.needs, row.body) {
            (Precondition::Array, _) => (self.chip.is_busy(now), "BUSY"),
            (Precondition::Sram, Body::Load) => (self.chip.is_transferring(now), "TR"),
            _ => return,
        };
        if too_soon {
            self.frame.refused = true;
            self.chip.monitor.report(
                Violation::Busy,
                fmt!("{opcode:02X}h sent while {flag} is set"),
            );
            // A refused load leaves stale data in the SRAM. The violation above covers that, so a
            // wrong tag in the next write is not reported as well.
            self.chip.monitor.grant(Excuse::Sram);
        }
    }

    /// Stores the sector and byte addresses in the frame. Reports an address that is out of range,
    /// and ones in a field that must be zero.
    fn decode_fields(&mut self, row: &CommandSpec) {
        let (opcode, part) = (row.opcode, self.chip.medium.part);
        let mut stray_bits = self.frame.field(2);
        for (index, field) in row.fields.into_iter().enumerate() {
            let value = self.frame.field(index);
            let limit = match field {
                Field::Zero => {
                    stray_bits |= value;
                    continue;
                }
                Field::Configuration => {
                    stray_bits |= value & !CONFIGURATION_BITS;
                    continue;
                }
                Field::Sector => {
                    self.frame.sector = part.sector_at(value);
                    part.sectors
                }
                Field::Byte => {
                    self.frame.address = part.byte_at(value);
                    part.sector_size
                }
            };
            if usize::from(value) >= limit {
                self.chip.monitor.report(
                    Violation::Address,
                    fmt!(
                        "{opcode:02X}h with address {value:X}h, above {:X}h",
                        limit - 1
                    ),
                );
            }
        }
        if stray_bits != 0 {
            self.chip.monitor.report(
                Violation::Framing,
                fmt!("{opcode:02X}h with ones where Table 3 has zeros"),
            );
        }
    }
}
