// SPDX-License-Identifier: GPL-2.0

//! One period of chip select: a command as it is shifted in, answered and carried out.

use kernel::prelude::*;

use super::{
    command::{Body, Command, Field, Needs, Row, LONGEST_HEADER, TABLE},
    Chip, Power, Work,
};
use crate::{
    grade::{Nanos, SECOND},
    ledger::{Excuse, Violation},
    medium::{CONFIGURATION_BITS, SECTORS, SECTOR_SIZE},
};

const READY: u8 = 0x99;
const BUSY: u8 = 0x66;

/// Where the data of an answer starts, after the ready/busy word.
const DATA: usize = LONGEST_HEADER + 2;

/// The limit of Read from Sector at Low Frequency.
const LOW_FREQUENCY_PERIOD: Nanos = 1_000;

/// The clock of some bytes. It is all zeros where it is not known.
#[derive(Clone, Copy, Default)]
pub(crate) struct Clock {
    pub(crate) hz: u32,
    pub(crate) byte: Nanos,
}

#[derive(Clone, Copy)]
pub(crate) enum SelectTime {
    Lead,
    Lag,
    Deselect,
}

#[derive(Default)]
pub(super) struct Frame {
    row: Option<&'static Row>,
    header: [u8; LONGEST_HEADER],
    /// Bytes so far.
    count: usize,
    /// The chip is not listening: it has no power, or this is its first command.
    deaf: bool,
    /// The chip will not carry this command out.
    refused: bool,
    /// What the ready/busy word says.
    busy: bool,
    /// The data of the answer means nothing.
    unavailable: bool,
    sector: usize,
    address: usize,
    /// The last byte of a load. It is data if another follows, and else the control byte.
    held: Option<u8>,
    /// A fault changed what the chip received.
    garbled: bool,
    /// A fault changed what either side received.
    noisy: bool,
}

impl Frame {
    /// The command, once the chip has its whole header and is acting on it.
    fn running(&self) -> Option<&'static Row> {
        self.row
            .filter(|row| !self.deaf && !self.refused && self.count >= row.header)
    }

    fn field(&self, index: usize) -> u16 {
        u16::from_be_bytes([self.header[1 + 2 * index], self.header[2 + 2 * index]])
    }
}

impl Chip {
    pub(crate) fn select(&mut self) {
        self.frame = Some(Frame {
            deaf: !self.awake,
            ..Frame::default()
        });
    }

    pub(super) fn abandon_command(&mut self) {
        if let Some(frame) = &mut self.frame {
            frame.deaf = true;
        }
    }

    /// Notes that the chip does not get the command that the host believes it sends.
    pub(crate) fn garble_input(&mut self) {
        if let Some(frame) = &mut self.frame {
            frame.garbled = true;
            frame.noisy = true;
            self.ledger.grant(Excuse::Garbled);
        }
    }

    /// Notes that the host does not get the answer that the chip sends.
    pub(crate) fn garble_output(&mut self) {
        if let Some(frame) = &mut self.frame {
            frame.noisy = true;
        }
    }

    /// Ends the command in mid-byte, so that it is not carried out.
    pub(crate) fn break_byte(&mut self) {
        if let Some(frame) = self.frame.as_mut().filter(|frame| !frame.deaf) {
            // A read may end anywhere.
            if frame.running().is_none_or(|row| row.body != Body::Answer) {
                frame.refused = true;
                self.ledger
                    .report(Violation::Framing, fmt!("/CS rose in the middle of a byte"));
            }
        }
    }

    pub(crate) fn check_select_time(&mut self, which: SelectTime, time: Nanos) {
        let grade = self.medium.grade;
        let (name, least) = match which {
            SelectTime::Lead => ("tLEAD", grade.lead_and_lag),
            SelectTime::Lag => ("tLAG", grade.lead_and_lag),
            SelectTime::Deselect => ("tCS", grade.deselect),
        };
        if time < least && self.frame.as_ref().is_some_and(|frame| !frame.deaf) {
            self.ledger.report(
                Violation::Select,
                fmt!("{name} is {time} ns, under {least} ns"),
            );
        }
    }

    /// What SO reads when the chip does not drive it.
    fn floating(&self) -> u8 {
        match self.power {
            Power::Absent(byte) => byte,
            _ => 0xff,
        }
    }

    /// The byte that SO is about to carry.
    pub(crate) fn next_output(&self, now: Nanos) -> u8 {
        match &self.frame {
            Some(frame) if !self.is_held(now) => self.output(frame),
            _ => self.floating(),
        }
    }

    fn output(&self, frame: &Frame) -> u8 {
        match frame.running().map(|row| row.body) {
            Some(Body::Answer) if frame.count >= DATA => self.buffers.source[frame.address],
            Some(Body::Answer) if frame.busy => BUSY,
            Some(Body::Answer) => READY,
            _ => self.floating(),
        }
    }

    /// Clocks `bytes` in from `now` on, and replaces them with what SO carried.
    pub(crate) fn exchange(&mut self, mut now: Nanos, clock: Clock, mut bytes: &mut [u8]) {
        self.ledger.counters.bytes += bytes.len() as u64;
        let held = self.is_held(now);
        let Some(mut frame) = self.frame.take_if(|_| !held) else {
            return bytes.fill(self.floating());
        };
        while let Some(first) = bytes.first().copied() {
            let done = match frame.running() {
                Some(row) if row.body == Body::Load => self.load(&mut frame, row, bytes),
                Some(row) if row.body == Body::Answer && frame.count >= DATA => {
                    self.answer(&mut frame, row, now, bytes)
                }
                _ if frame.count >= DATA => {
                    bytes.fill(self.floating());
                    bytes.len()
                }
                _ => {
                    bytes[0] = self.output(&frame);
                    self.take_header_byte(&mut frame, now + clock.byte, first);
                    1
                }
            };
            frame.count = frame.count.saturating_add(done);
            now += clock.byte * done as Nanos;
            bytes = &mut bytes[done..];
        }
        if !frame.deaf {
            self.check_clock(&frame, now, clock.hz);
        }
        self.frame = Some(frame);
    }

    fn check_clock(&mut self, frame: &Frame, now: Nanos, hz: u32) {
        let grade = self.medium.grade;
        let shorter_than = |period: Nanos| Nanos::from(hz) * period > SECOND;
        let answering = frame.running().filter(|row| row.body == Body::Answer);
        let limit = match answering.filter(|_| frame.count > LONGEST_HEADER) {
            _ if shorter_than(grade.period) => "this grade",
            Some(row)
                if row.command == Command::ReadSectorSlowly
                    && shorter_than(LOW_FREQUENCY_PERIOD) =>
            {
                "the low-frequency read"
            }
            // Output that starts on the falling edge has half a period to become valid.
            Some(_)
                if shorter_than(2 * grade.output_valid) && !self.outputs_on_rising_edge(now) =>
            {
                "a read with RCE=0"
            }
            _ => return,
        };
        self.ledger
            .report(Violation::Clock, fmt!("{hz} Hz is too fast for {limit}"));
    }

    fn take_header_byte(&mut self, frame: &mut Frame, now: Nanos, byte: u8) {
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

    /// Fetches what the command reads.
    fn fill_source(&mut self, frame: &Frame, row: &Row, now: Nanos) {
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
    fn answer(&mut self, frame: &mut Frame, row: &Row, now: Nanos, bytes: &mut [u8]) -> usize {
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

    fn report_busy_read(&mut self, row: &Row, now: Nanos) {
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

    /// Takes bytes for the SRAM, each once the next has shown that it is not the control byte.
    fn load(&mut self, frame: &mut Frame, row: &Row, bytes: &mut [u8]) -> usize {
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

    pub(crate) fn deselect(&mut self, now: Nanos) {
        let Some(frame) = self.frame.take() else {
            return;
        };
        self.awake = self.power == Power::On;
        if let Some(row) = frame.row {
            if !frame.deaf && !frame.refused && self.check_length(&frame, row) {
                self.carry_out(&frame, row, now);
            }
            self.settle_excuses(&frame, row);
        }
        if frame.garbled {
            self.ledger.grant(Excuse::Sram);
        }
        if frame.noisy {
            self.ledger.grant(Excuse::Busy);
        }
        self.ledger.end_command();
    }

    /// Returns whether enough of the command has arrived.
    fn check_length(&mut self, frame: &Frame, row: &Row) -> bool {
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

    fn carry_out(&mut self, frame: &Frame, row: &Row, now: Nanos) {
        match row.command {
            Command::WriteEnable => self.write_enabled = self.wp_level(),
            Command::WriteDisable => self.write_enabled = false,
            Command::ClearCompare => self.compare_not_equal = false,
            Command::WriteSector => self.write_sector(now, frame.sector),
            Command::WriteConfiguration => {
                self.write_configuration(now, frame.field(0));
                if frame.garbled {
                    self.ledger.grant(Excuse::Configuration);
                }
            }
            Command::SramToBuffer => {
                self.buffers.program = self.buffers.sram;
                self.start(now, Work::Transfer);
            }
            Command::BufferToSram => {
                self.buffers.sram = self.buffers.program;
                self.start(now, Work::Transfer);
            }
            _ => (),
        }
    }

    /// Ends the excuses for what this command has shown the host.
    fn settle_excuses(&mut self, frame: &Frame, row: &Row) {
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
