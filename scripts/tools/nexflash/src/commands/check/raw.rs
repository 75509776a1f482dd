// SPDX-License-Identifier: GPL-2.0

//! Single commands, without the care with which the core would hide what the checks look for.

use std::time::{Duration, Instant};

use nexflash::{
    chip::{
        spi::{
            command::{self, Order, LOAD_SIZE, QUERY_SIZE, WORD_SIZE},
            Configuration, Grade, Timing, Wire,
        },
        Source, Status,
    },
    host::Time,
};

use crate::device::Chip;

/// Slow enough for any grade, with either read edge.
const SAFE_HZ: u32 = 4_000_000;

const TIMEOUT: Duration = Duration::from_millis(200);

pub struct RawChip<'a> {
    chip: &'a mut Chip,
    timing: Timing,
    /// Whether the last answer came a bit early.
    pub was_early: bool,
}

impl<'a> RawChip<'a> {
    pub fn new(chip: &'a mut Chip) -> Self {
        let timing = Grade::SLOWEST.timing(chip.timing().send_hz.min(SAFE_HZ));
        Self {
            chip,
            timing,
            was_early: false,
        }
    }

    /// Whether the chip is busy, and `len` bytes from `byte` on.
    pub fn read(
        &mut self,
        source: Source,
        byte: u16,
        len: usize,
    ) -> nexflash::Result<(bool, Vec<u8>)> {
        let chunk_size = self.chip.wire().max_message() - QUERY_SIZE - WORD_SIZE;
        let (mut busy, mut bytes) = (false, Vec::new());
        for start in (0..len).step_by(chunk_size) {
            let answer = self.query(source, byte + start as u16, chunk_size.min(len - start))?;
            busy |= answer.0;
            bytes.extend(answer.1);
        }
        Ok((busy, bytes))
    }

    fn query(
        &mut self,
        source: Source,
        byte: u16,
        len: usize,
    ) -> nexflash::Result<(bool, Vec<u8>)> {
        let query = command::query(source, byte, self.timing.receive_hz);
        let answer = self
            .chip
            .wire()
            .exchange(self.timing, &[&query], WORD_SIZE + len)?;
        self.was_early = command::is_early(&answer[..WORD_SIZE]);
        if self.was_early {
            command::realign(answer);
        }
        Ok((
            Status::of_word(&answer[..WORD_SIZE])?.busy(),
            answer[WORD_SIZE..].to_vec(),
        ))
    }

    pub fn status(&mut self) -> nexflash::Result<Status> {
        Ok(Status(self.read(Source::Status, 0, 1)?.1[0]))
    }

    pub fn send(&mut self, order: Order) -> nexflash::Result {
        let (bytes, len) = command::order(order);
        self.chip
            .wire()
            .exchange(self.timing, &[&bytes[..len]], 0)
            .map(drop)
    }

    /// Writes the start of the SRAM.
    pub fn load(&mut self, bytes: &[u8]) -> nexflash::Result {
        let chunk_size = self.chip.wire().max_message() - LOAD_SIZE - 1;
        for (start, piece) in (0..).step_by(chunk_size).zip(bytes.chunks(chunk_size)) {
            let parts = [&command::load(start as u16), piece, &[command::CONTROL]];
            self.chip.wire().exchange(self.timing, &parts, 0)?;
        }
        Ok(())
    }

    /// Waits for the end of a cycle, by the clock if the answers make no sense.
    pub fn wait_for_cycle(&mut self) -> nexflash::Result {
        match self.wait_while(Status::busy) {
            Err(nexflash::Error::Garbled) => {
                self.chip.host().sleep_us(2 * Grade::SLOWEST.program_us)
            }
            result => return result.map(drop),
        }
        Ok(())
    }

    pub fn configuration(&mut self) -> nexflash::Result<Configuration> {
        let (_, bytes) = self.read(Source::Configuration, 0, 2)?;
        Ok(Configuration::from_bits(u16::from_be_bytes([
            bytes[0], bytes[1],
        ])))
    }

    /// Waits until `flag` has fallen.
    pub fn wait_while(&mut self, flag: fn(Status) -> bool) -> nexflash::Result<Status> {
        let started = Instant::now();
        loop {
            let overdue = started.elapsed() > TIMEOUT;
            match self.status()? {
                status if !flag(status) => return Ok(status),
                _ if overdue => return Err(nexflash::Error::Timeout),
                _ => self.chip.host().sleep_us(20),
            }
        }
    }
}

impl Drop for RawChip<'_> {
    fn drop(&mut self) {
        self.chip.invalidate_state();
    }
}
