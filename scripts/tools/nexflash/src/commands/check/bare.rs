// SPDX-License-Identifier: GPL-2.0

//! Single commands, without the care with which the core would hide what the checks look for.

use std::time::{Duration, Instant};

use nexflash::{
    chip::{
        command::{self, Order, Source, WORD_SIZE},
        Grade, Status,
    },
    fault::{Fault, Outcome},
    host::{Time, Timing, Wire},
};

use crate::device::Chip;

/// Slow enough for any grade, with either read edge.
const SAFE_HZ: u32 = 4_000_000;

const PATIENCE: Duration = Duration::from_millis(200);

pub struct Bare<'a> {
    chip: &'a mut Chip,
    timing: Timing,
    /// Whether the last answer came a bit early.
    pub early: bool,
}

impl<'a> Bare<'a> {
    pub fn new(chip: &'a mut Chip) -> Self {
        let timing = Grade::SLOWEST.timing(chip.timing().send_hz.min(SAFE_HZ));
        Self {
            chip,
            timing,
            early: false,
        }
    }

    /// Whether the chip is busy, and `len` bytes from `byte` on.
    pub fn ask(&mut self, source: Source, byte: u16, len: usize) -> Outcome<(bool, Vec<u8>)> {
        let query = command::query(source, byte, self.timing.receive_hz);
        let answer = self
            .chip
            .host()
            .exchange(self.timing, &[&query], WORD_SIZE + len)?;
        self.early = command::is_early(&answer[..WORD_SIZE]);
        if self.early {
            command::realign(answer);
        }
        Ok((
            command::is_busy(&answer[..WORD_SIZE])?,
            answer[WORD_SIZE..].to_vec(),
        ))
    }

    pub fn status(&mut self) -> Outcome<Status> {
        Ok(Status(self.ask(Source::Status, 0, 1)?.1[0]))
    }

    pub fn send(&mut self, order: Order) -> Outcome {
        let (bytes, len) = command::order(order);
        self.chip
            .host()
            .exchange(self.timing, &[&bytes[..len]], 0)
            .map(drop)
    }

    /// Writes the start of the SRAM.
    pub fn load(&mut self, bytes: &[u8]) -> Outcome {
        self.chip
            .host()
            .exchange(
                self.timing,
                &[&command::load(0), bytes, &[command::CONTROL]],
                0,
            )
            .map(drop)
    }

    /// Waits until `flag` has fallen.
    pub fn await_end_of(&mut self, flag: fn(Status) -> bool) -> Outcome<Status> {
        let started = Instant::now();
        loop {
            let overdue = started.elapsed() > PATIENCE;
            match self.status()? {
                status if !flag(status) => return Ok(status),
                _ if overdue => return Err(Fault::Timeout),
                _ => self.chip.host().sleep_us(20),
            }
        }
    }
}

impl Drop for Bare<'_> {
    fn drop(&mut self) {
        self.chip.take_back();
    }
}
