// SPDX-License-Identifier: GPL-2.0

//! The 56 bits with which an instruction starts.

use kernel::prelude::*;

use crate::{chip::Chip, faults::Violation};

const READ: u8 = 1;
const WRITE: u8 = 2;
pub(crate) const COMMANDS: [u8; 2] = [READ, WRITE];

const AUXILIARY_DIS: u8 = 5;

pub(super) const SIZE: usize = 7;

/// How many of its bytes hold the command and the addresses.
pub(super) const ADDRESS_BYTES: usize = 3;

#[derive(Clone, Copy)]
pub(super) enum Instruction {
    Read(usize),
    ReadDis,
    Write(usize),
}

#[derive(Default)]
pub(super) struct Header(pub(super) [u8; SIZE]);

impl Header {
    pub(super) fn command(&self) -> u8 {
        self.0[0] >> 4
    }

    pub(super) fn device(&self) -> u8 {
        self.0[2] >> 4
    }

    /// What the chip does. That is nothing for what no source describes.
    pub(super) fn decode(&self, chip: &mut Chip) -> Option<Instruction> {
        let (command, part, monitor) = (self.command(), chip.medium.part, &mut chip.monitor);
        let address = u16::from_be_bytes([self.0[0] & 0xf, self.0[1]]);
        // The first part is taken to know nothing of that field.
        let auxiliary = if part.has_dis { self.0[2] & 0xf } else { 0 };

        monitor.counters.commands += 1;
        match COMMANDS.iter().position(|known| *known == command) {
            Some(index) => monitor.counters.by_command[index] += 1,
            None => {
                monitor.report(Violation::Opcode, fmt!("command {command:X}h"));
                return None;
            }
        }
        if self.0[ADDRESS_BYTES..] != [0; SIZE - ADDRESS_BYTES] {
            monitor.report(
                Violation::Framing,
                fmt!("the header does not end in 32 zeros"),
            );
        }
        if usize::from(address) >= part.sectors {
            monitor.report(Violation::Address, fmt!("there is no sector {address}"));
        }
        match (command, auxiliary, address) {
            (READ, 0, _) => Some(Instruction::Read(part.sector_at(address))),
            (READ, AUXILIARY_DIS, 0) => Some(Instruction::ReadDis),
            (_, 0, _) => Some(Instruction::Write(part.sector_at(address))),
            _ => {
                monitor.report(
                    Violation::Address,
                    fmt!("command {command:X}h for {auxiliary:X}{address:03X}h"),
                );
                None
            }
        }
    }
}
