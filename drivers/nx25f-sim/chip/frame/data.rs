// SPDX-License-Identifier: GPL-2.0

//! The rest of a command: the bytes that it reads, or loads into the SRAM.

use super::Frame;
use crate::{
    chip::{
        command::{Command, Row},
        Chip,
    },
    grade::Nanos,
    ledger::Excuse,
    medium::{CONFIGURATION_BITS, SECTOR_SIZE},
};

impl Chip {
    /// Fetches what the command reads.
    pub(super) fn fill_source(&mut self, frame: &Frame, row: &Row, now: Nanos) {
        let status = self.status(now);
        let buffers = &mut *self.buffers;
        let source = &mut buffers.source;
        let mut register = |bytes: &[u8]| {
            source.fill(0xff);
            source[..bytes.len()].copy_from_slice(bytes);
        };
        match row.command {
            Command::ReadStatus => register(&[status]),
            Command::ReadConfiguration => {
                register(&(self.medium.configuration() | !CONFIGURATION_BITS).to_be_bytes())
            }
            _ if frame.unavailable => self.random.fill(source),
            Command::ReadSector | Command::ReadSectorSlowly | Command::SectorToSram => {
                self.medium.sense(frame.sector, source, &mut self.random)
            }
            Command::Compare => {
                self.medium.sense(frame.sector, source, &mut self.random);
                for (byte, other) in source.iter_mut().zip(&buffers.sram) {
                    *byte = !(*byte ^ other);
                }
            }
            Command::ReadSram => *source = buffers.sram,
            Command::ReadBuffer => *source = buffers.program,
            Command::ReadDis => *source = *self.medium.dis(),
            _ => (),
        }
    }

    /// Gives data up to the point where the address rolls over. Returns how much.
    pub(super) fn answer(
        &mut self,
        frame: &mut Frame,
        row: &Row,
        now: Nanos,
        bytes: &mut [u8],
    ) -> usize {
        if frame.unavailable {
            self.report_busy_read(row, now);
        }
        let count = bytes.len().min(SECTOR_SIZE - frame.address);
        let data = &self.buffers.source[frame.address..][..count];
        bytes[..count].copy_from_slice(data);
        if row.command == Command::Compare && !frame.unavailable {
            self.compare_not_equal |= data.iter().any(|byte| *byte != 0xff);
        }
        frame.address = (frame.address + count) % SECTOR_SIZE;
        if frame.address == 0 {
            self.fill_source(frame, row, now);
        }
        count
    }

    /// Takes bytes for the SRAM, each once the next has shown that it is not the control byte.
    pub(super) fn load(&mut self, frame: &mut Frame, row: &Row, bytes: &mut [u8]) -> usize {
        if let Some((last, body)) = bytes.split_last() {
            let held = frame.held.replace(*last);
            self.write_sram(frame, row, held.as_slice());
            self.write_sram(frame, row, body);
        }
        bytes.fill(self.floating());
        bytes.len()
    }

    fn write_sram(&mut self, frame: &mut Frame, row: &Row, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let (now, later) = bytes.split_at(bytes.len().min(SECTOR_SIZE - frame.address));
            let range = frame.address..frame.address + now.len();
            let buffers = &mut *self.buffers;
            buffers.sram[range.clone()].copy_from_slice(match row.command {
                Command::SectorToSram => &buffers.source[range.clone()],
                _ => now,
            });
            if range.start == 0 {
                self.ledger.revoke(Excuse::Sram);
            }
            frame.address = range.end % SECTOR_SIZE;
            bytes = later;
        }
    }
}
