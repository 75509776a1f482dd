// SPDX-License-Identifier: GPL-2.0

//! The data stage of an SPI command: the bytes that it reads from the chip, or loads into the SRAM.

use kernel::prelude::*;
use sim_common::Nanos;

use super::frame::Frame;
use crate::{
    chip::Chip,
    faults::{Excuse, Violation},
    spec::{
        command::{Command, CommandSpec, Precondition},
        CONFIGURATION_BITS,
    },
};

/// A command whose header is complete, with the chip that it acts on.
pub(super) struct Data<'a> {
    pub(super) chip: &'a mut Chip,
    pub(super) frame: &'a mut Frame,
}

impl Data<'_> {
    /// Copies what a read command will send (a register, a sector or a buffer) to the chip's source
    /// buffer. Data that a busy chip cannot provide is replaced with random bytes.
    pub(super) fn fill_source(&mut self, row: &CommandSpec, now: Nanos) {
        let (status, size) = (self.chip.status(now), self.chip.medium.part.sector_size);
        let buffers = &mut *self.chip.buffers;
        let source = &mut buffers.source;
        let mut register = |bytes: &[u8]| {
            source.fill(0xff);
            source[..bytes.len()].copy_from_slice(bytes);
        };
        match row.command {
            Command::ReadStatus => register(&[status]),
            Command::ReadConfiguration => {
                register(&(self.chip.medium.configuration() | !CONFIGURATION_BITS).to_be_bytes())
            }
            _ if self.frame.unavailable => self.chip.random.fill(&mut source[..size]),
            Command::ReadSector | Command::ReadSectorSlowly | Command::SectorToSram => self
                .chip
                .medium
                .read_sector(self.frame.sector, source, &mut self.chip.random),
            Command::Compare => {
                self.chip
                    .medium
                    .read_sector(self.frame.sector, source, &mut self.chip.random);
                for (byte, other) in source.iter_mut().zip(&buffers.sram) {
                    *byte = !(*byte ^ other);
                }
            }
            Command::ReadSram => *source = buffers.sram,
            Command::ReadBuffer => *source = buffers.program,
            Command::ReadDis => register(self.chip.medium.dis()),
            _ => (),
        }
    }

    /// Fills `bytes` with read data, but stops where the byte address rolls over. Returns the
    /// number of bytes filled.
    ///
    /// What `bytes` held is ignored, because Table 3 gives SI no value while the chip sends.
    pub(super) fn respond(&mut self, row: &CommandSpec, now: Nanos, bytes: &mut [u8]) -> usize {
        if self.frame.unavailable {
            self.report_busy_read(row, now);
        }
        let part = self.chip.medium.part;
        let count = bytes.len().min(part.sector_size - self.frame.address);
        let data = &self.chip.buffers.source[self.frame.address..][..count];
        bytes[..count].copy_from_slice(data);
        if row.command == Command::Compare && !self.frame.unavailable {
            self.chip.compare_not_equal |= data.iter().any(|byte| *byte != 0xff);
        }
        self.frame.address = part.roll_over(self.frame.address + count);
        if self.frame.address == 0 {
            self.fill_source(row, now);
        }
        count
    }

    /// Loads `bytes` into the SRAM, replaces them with what SO carries, and returns their number.
    ///
    /// The last byte is held back until another follows, because the last byte of the command is
    /// its control byte and not data.
    pub(super) fn load(&mut self, row: &CommandSpec, bytes: &mut [u8]) -> usize {
        if let Some((last, body)) = bytes.split_last() {
            let last_byte = self.frame.last_byte.replace(*last);
            self.write_sram(row, last_byte.as_slice());
            self.write_sram(row, body);
        }
        bytes.fill(self.chip.undriven_output());
        bytes.len()
    }

    /// Writes `bytes` to the SRAM at the current address, which rolls over at the end. For Transfer
    /// Sector to SRAM they only count clocks, and the data comes from the sector.
    fn write_sram(&mut self, row: &CommandSpec, mut bytes: &[u8]) {
        let part = self.chip.medium.part;
        while !bytes.is_empty() {
            let (now, later) =
                bytes.split_at(bytes.len().min(part.sector_size - self.frame.address));
            let range = self.frame.address..self.frame.address + now.len();
            let buffers = &mut *self.chip.buffers;
            buffers.sram[range.clone()].copy_from_slice(match row.command {
                Command::SectorToSram => &buffers.source[range.clone()],
                _ => now,
            });
            if range.start == 0 {
                self.chip.monitor.revoke(Excuse::Sram);
            }
            self.frame.address = part.roll_over(range.end);
            bytes = later;
        }
    }

    /// Reports a read that goes on although the chip has answered Busy. An injected interrupt
    /// during the current cycle excuses it.
    fn report_busy_read(&mut self, row: &CommandSpec, now: Nanos) {
        let during_cycle = |at| (self.chip.activity.start..=now).contains(&at);
        if row.needs == Precondition::ArrayOrPoll
            && self.chip.last_spurious_interrupt.is_some_and(during_cycle)
        {
            self.chip.monitor.report_excused(Violation::Busy);
        } else {
            self.chip.monitor.report(
                Violation::Busy,
                fmt!("{:02X}h clocked on after the 6666h word", row.opcode),
            );
        }
    }
}
