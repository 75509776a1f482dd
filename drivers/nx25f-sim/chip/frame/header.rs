// SPDX-License-Identifier: GPL-2.0

//! The start of a command: its opcode and its address fields.

use kernel::prelude::*;

use super::Frame;
use crate::{
    chip::{
        command::{Body, Command, Field, Needs, Row, TABLE},
        Chip,
    },
    grade::Nanos,
    ledger::{Excuse, Violation},
    medium::{CONFIGURATION_BITS, SECTORS, SECTOR_SIZE},
};

impl Chip {
    pub(super) fn take_header_byte(&mut self, frame: &mut Frame, now: Nanos, byte: u8) {
        if frame.count == 0 {
            self.take_opcode(frame, now, byte);
        }
        let Some(row) = frame.row.filter(|row| frame.count < row.header) else {
            return;
        };
        frame.header[frame.count] = byte;
        if frame.count + 1 == row.header && !frame.deaf && !frame.refused {
            self.decode_fields(frame, row);
            frame.busy = self.is_busy(now);
            frame.unavailable = match row.needs {
                Needs::Nothing => false,
                Needs::Sram => self.is_transferring(now),
                Needs::ArrayOrPoll | Needs::Array => frame.busy,
            };
            self.fill_source(frame, row, now);
        }
    }

    fn take_opcode(&mut self, frame: &mut Frame, now: Nanos, opcode: u8) {
        self.ledger.counters.commands += 1;
        let Some(index) = TABLE.iter().position(|row| row.opcode == opcode) else {
            if !frame.deaf {
                self.ledger
                    .report(Violation::Opcode, fmt!("{opcode:02X}h is no command"));
            }
            return;
        };
        let row = &TABLE[index];
        frame.row = Some(row);
        self.ledger.counters.by_command[index] += 1;
        if frame.deaf {
            return;
        }
        if row.command == Command::ReadDis {
            self.ledger.revoke(Excuse::Grade);
        }
        let (too_soon, flag) = match (row.needs, row.body) {
            (Needs::Array, _) => (self.is_busy(now), "BUSY"),
            (Needs::Sram, Body::Load) => (self.is_transferring(now), "TR"),
            _ => return,
        };
        if too_soon {
            frame.refused = true;
            self.ledger.report(
                Violation::Busy,
                fmt!("{opcode:02X}h sent while {flag} is set"),
            );
            // The host has been blamed if it deserves it. What follows from this is not news.
            self.ledger.grant(Excuse::Sram);
        }
    }

    fn decode_fields(&mut self, frame: &mut Frame, row: &Row) {
        let opcode = row.opcode;
        let mut stray_bits = frame.field(2);
        for (index, field) in row.fields.into_iter().enumerate() {
            let value = frame.field(index);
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
                    frame.sector = usize::from(value) % SECTORS;
                    SECTORS
                }
                Field::Byte => {
                    frame.address = usize::from(value & 0x3ff) % SECTOR_SIZE;
                    SECTOR_SIZE
                }
            };
            if usize::from(value) >= limit {
                self.ledger.report(
                    Violation::Address,
                    fmt!(
                        "{opcode:02X}h with address {value:X}h, above {:X}h",
                        limit - 1
                    ),
                );
            }
        }
        if stray_bits != 0 {
            self.ledger.report(
                Violation::Framing,
                fmt!("{opcode:02X}h with ones where Table 3 has zeros"),
            );
        }
    }
}
