// SPDX-License-Identifier: GPL-2.0

//! The SPI chip's serial port, which takes changes of chip select and exchanges bytes.

use kernel::prelude::*;
use sim_common::Nanos;

use super::{
    data::Data,
    end::CommandEnd,
    frame::{Frame, DATA},
    header::Header,
    timing::{Clock, Interval},
};
use crate::{
    chip::Chip,
    faults::{Excuse, Violation},
    spec::command::Body,
};

/// Each of the two bytes of the Ready/Busy word, from a chip that is ready.
const READY: u8 = 0x99;
/// Each of the two bytes of the Ready/Busy word, from a chip that is busy.
const BUSY: u8 = 0x66;

/// The chip's SPI interface. Both the simulated controller and the GPIO pins drive it.
#[derive(Default)]
pub(crate) struct Port {
    /// The current command, or `None` while /CS is high.
    frame: Option<Frame>,
}

impl Port {
    /// Lowers /CS, which starts a command.
    pub(crate) fn select(&mut self) {
        self.frame = Some(Frame::default());
    }

    /// Raises /CS, which ends the current command and carries it out.
    pub(crate) fn deselect(&mut self, chip: &mut Chip, now: Nanos) {
        if let Some(frame) = &mut self.frame.take() {
            CommandEnd { chip, frame }.run(now);
        }
    }

    /// Reports a violation if `time` is below the data sheet's minimum for `which`. The check
    /// applies only while the chip is selected and awake.
    pub(crate) fn check_interval(&self, chip: &mut Chip, which: Interval, time: Nanos) {
        if self.frame.is_some() && chip.awake {
            which.check(chip, time);
        }
    }

    /// Notes that a fault has corrupted the current command on its way to the chip, which excuses
    /// violations in it.
    pub(crate) fn garble_input(&mut self, chip: &mut Chip) {
        if let Some(frame) = &mut self.frame {
            frame.garbled = true;
            frame.noisy = true;
            chip.monitor.grant(Excuse::Garbled);
        }
    }

    /// Notes that a fault has corrupted the chip's response on its way to the host.
    pub(crate) fn garble_output(&mut self) {
        if let Some(frame) = &mut self.frame {
            frame.noisy = true;
        }
    }

    /// Notes that /CS is rising in the middle of a byte. Unless the command is a read, that is a
    /// violation and the chip does not carry it out.
    pub(crate) fn break_byte(&mut self, chip: &mut Chip) {
        if let Some(frame) = self.frame.as_mut().filter(|_| chip.awake) {
            // A read may end anywhere.
            if frame
                .running(chip)
                .is_none_or(|row| row.body != Body::Response)
            {
                frame.refused = true;
                chip.monitor
                    .report(Violation::Framing, fmt!("/CS rose in the middle of a byte"));
            }
        }
    }

    /// Returns the byte that the chip will send on SO during the next eight clocks.
    pub(crate) fn next_output(&self, chip: &Chip, now: Nanos) -> u8 {
        match &self.frame {
            Some(frame) if !chip.is_held(now) => Self::output(chip, frame),
            _ => chip.undriven_output(),
        }
    }

    fn output(chip: &Chip, frame: &Frame) -> u8 {
        match frame.running(chip).map(|row| row.body) {
            Some(Body::Response) if frame.count >= DATA => chip.buffers.source[frame.address],
            Some(Body::Response) if frame.busy => BUSY,
            Some(Body::Response) => READY,
            _ => chip.undriven_output(),
        }
    }

    /// Clocks `bytes` into the chip, starting at the time `now`, and replaces each with the byte
    /// that the chip sent on SO meanwhile.
    pub(crate) fn exchange(
        &mut self,
        chip: &mut Chip,
        mut now: Nanos,
        clock: Clock,
        mut bytes: &mut [u8],
    ) {
        chip.monitor.counters.bytes += bytes.len() as u64;
        let Some(frame) = self.frame.as_mut().filter(|_| !chip.is_held(now)) else {
            return bytes.fill(chip.undriven_output());
        };
        if chip.awake {
            clock.check_input(chip, frame, bytes);
        }
        while let Some(first) = bytes.first().copied() {
            let done = match frame.running(chip) {
                Some(row) if row.body == Body::Load => Data { chip, frame }.load(row, bytes),
                Some(row) if row.body == Body::Response && frame.count >= DATA => {
                    Data { chip, frame }.respond(row, now, bytes)
                }
                _ if frame.count >= DATA => {
                    bytes.fill(chip.undriven_output());
                    bytes.len()
                }
                _ => {
                    bytes[0] = Self::output(chip, frame);
                    Header { chip, frame }.take(now + clock.byte, first);
                    1
                }
            };
            frame.count = frame.count.saturating_add(done);
            now += clock.byte * done as Nanos;
            bytes = &mut bytes[done..];
        }
        if chip.awake {
            clock.check_rate(chip, frame, now);
        }
    }
}
