// SPDX-License-Identifier: GPL-2.0

//! One period of chip select: a command as it is shifted in, answered and carried out.

mod checks;
mod data;
mod header;
mod timing;

use kernel::prelude::*;

use super::{
    command::{Body, Command, Row, LONGEST_HEADER},
    Chip, Power, Work,
};
use crate::{
    grade::Nanos,
    ledger::{Excuse, Violation},
};
pub(crate) use timing::{Clock, Interval};

const READY: u8 = 0x99;
const BUSY: u8 = 0x66;

/// Where the data of an answer starts, after the ready/busy word.
const DATA: usize = LONGEST_HEADER + 2;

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
    /// The level of SI at the last clock.
    input: Option<bool>,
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
        if !frame.deaf {
            self.check_input(&mut frame, clock, bytes);
        }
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
            self.check_clock(&frame, now, clock);
        }
        self.frame = Some(frame);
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
}
