// SPDX-License-Identifier: GPL-2.0

//! The 56-bit header of a two-wire instruction: 4 bits of command, 12 of sector address, 4 of
//! device address, 4 of auxiliary address, and 32 zeros.

use kernel::prelude::*;

use crate::{chip::Chip, faults::Violation};

const READ: u8 = 1;
const WRITE: u8 = 2;
pub(crate) const COMMANDS: [u8; 2] = [READ, WRITE];

/// The auxiliary address that selects the device information sector. Address 0 selects the array.
const AUXILIARY_DIS: u8 = 5;

/// The length of the header in bytes.
pub(super) const SIZE: usize = 7;

/// How many bytes at the start of the header hold the command and the addresses.
pub(super) const ADDRESS_BYTES: usize = 3;

/// A decoded header. `Read` and `Write` carry the sector number.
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

    /// Returns the address of the chip that the instruction is for.
    pub(super) fn device(&self) -> u8 {
        self.0[2] >> 4
    }

    /// Decodes and counts the instruction, and reports any violation in it. Returns `None` for an
    /// unknown command or auxiliary address, which the chip ignores.
    pub(super) fn decode(&self, chip: &mut Chip) -> Option<Instruction> {
        let (command, part, monitor) = (self.command(), chip.medium.part, &mut chip.monitor);
        let address = u16::from_be_bytes([self.0[0] & 0xf, self.0[1]]);
        // The first NX26F080 has no separate DIS, and is assumed to ignore the auxiliary address.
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
