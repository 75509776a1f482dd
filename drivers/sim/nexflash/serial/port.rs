// SPDX-License-Identifier: GPL-2.0

//! The serial interface as the wires see it.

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

const READY: u8 = 0x99;
const BUSY: u8 = 0x66;

#[derive(Default)]
pub(crate) struct Port {
    /// The command, while /CS is low.
    frame: Option<Frame>,
}

impl Port {
    pub(crate) fn select(&mut self) {
        self.frame = Some(Frame::default());
    }

    pub(crate) fn deselect(&mut self, chip: &mut Chip, now: Nanos) {
        if let Some(frame) = &mut self.frame.take() {
            CommandEnd { chip, frame }.run(now);
        }
    }

    /// The minimum times bind only while the chip listens.
    pub(crate) fn check_interval(&self, chip: &mut Chip, which: Interval, time: Nanos) {
        if self.frame.is_some() && chip.awake {
            which.check(chip, time);
        }
    }

    /// Notes that the chip does not get the command that the host believes it sends.
    pub(crate) fn garble_input(&mut self, chip: &mut Chip) {
        if let Some(frame) = &mut self.frame {
            frame.garbled = true;
            frame.noisy = true;
            chip.monitor.grant(Excuse::Garbled);
        }
    }

    /// Notes that the host does not get the answer that the chip sends.
    pub(crate) fn garble_output(&mut self) {
        if let Some(frame) = &mut self.frame {
            frame.noisy = true;
        }
    }

    /// Ends the command in mid-byte, so that it is not carried out.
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

    /// The byte that SO is about to carry.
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

    /// Clocks `bytes` in from `now` on, and replaces them with what SO carried.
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
