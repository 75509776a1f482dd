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
pub(super) const ADDRESSED: usize = 3;

#[derive(Clone, Copy)]
pub(super) enum Job {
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
    pub(super) fn decode(&self, chip: &mut Chip) -> Option<Job> {
        let (command, part, ledger) = (self.command(), chip.medium.part, &mut chip.ledger);
        let address = u16::from_be_bytes([self.0[0] & 0xf, self.0[1]]);
        // The first part is taken to know nothing of that field.
        let auxiliary = if part.has_dis { self.0[2] & 0xf } else { 0 };

        ledger.counters.commands += 1;
        match COMMANDS.iter().position(|known| *known == command) {
            Some(index) => ledger.counters.by_command[index] += 1,
            None => {
                ledger.report(Violation::Opcode, fmt!("command {command:X}h"));
                return None;
            }
        }
        if self.0[ADDRESSED..] != [0; SIZE - ADDRESSED] {
            ledger.report(
                Violation::Framing,
                fmt!("the header does not end in 32 zeros"),
            );
        }
        if usize::from(address) >= part.sectors {
            ledger.report(Violation::Address, fmt!("there is no sector {address}"));
        }
        match (command, auxiliary, address) {
            (READ, 0, _) => Some(Job::Read(part.sector_at(address))),
            (READ, AUXILIARY_DIS, 0) => Some(Job::ReadDis),
            (_, 0, _) => Some(Job::Write(part.sector_at(address))),
            _ => {
                ledger.report(
                    Violation::Address,
                    fmt!("command {command:X}h for {auxiliary:X}{address:03X}h"),
                );
                None
            }
        }
    }
}
