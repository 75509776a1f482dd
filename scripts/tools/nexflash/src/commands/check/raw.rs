// SPDX-License-Identifier: GPL-2.0

//! Sends single SPI commands to a chip. The core's retries and verification are bypassed, because
//! they would hide the behaviour that `nexflash check` tests.

use std::time::{Duration, Instant};

use nexflash::{
    chip::{
        spi::{
            command::{self, Command, READ_COMMAND_SIZE, SRAM_HEADER_SIZE, WORD_SIZE},
            Configuration, Grade, Timing, Wire,
        },
        Source, Status,
    },
    host::Time,
};

use crate::device::Chip;

/// An SPI clock that every speed grade supports, whichever clock edge the chip sends data on.
const SAFE_HZ: u32 = 4_000_000;

/// How long to wait for a status flag to clear.
const TIMEOUT: Duration = Duration::from_millis(200);

/// Direct access to a chip's commands. Dropping it invalidates the state that the driver core has
/// cached about the chip.
pub struct RawChip<'a> {
    chip: &'a mut Chip,
    timing: Timing,
    /// Whether the last response arrived one clock early, as it does on some controllers when the
    /// chip sends on the rising edge.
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

    /// Reads `len` bytes of `source`, starting at offset `byte`. Returns whether the chip reported
    /// busy, and the bytes.
    pub fn read(
        &mut self,
        source: Source,
        byte: u16,
        len: usize,
    ) -> nexflash::Result<(bool, Vec<u8>)> {
        let chunk_size = self.chip.wire().max_message() - READ_COMMAND_SIZE - WORD_SIZE;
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
        let query = command::read(source, byte, self.timing.receive_hz);
        let answer = self
            .chip
            .wire()
            .exchange(self.timing, &[&query], WORD_SIZE + len)?;
        self.was_early = command::is_one_bit_early(&answer[..WORD_SIZE]);
        if self.was_early {
            command::realign(answer);
        }
        Ok((
            Status::from_word(&answer[..WORD_SIZE])?.busy(),
            answer[WORD_SIZE..].to_vec(),
        ))
    }

    pub fn status(&mut self) -> nexflash::Result<Status> {
        Ok(Status(self.read(Source::Status, 0, 1)?.1[0]))
    }

    pub fn send(&mut self, command: Command) -> nexflash::Result {
        let (bytes, len) = command::encode(command);
        self.chip
            .wire()
            .exchange(self.timing, &[&bytes[..len]], 0)
            .map(drop)
    }

    /// Writes `bytes` to the chip's SRAM buffer, starting at offset 0.
    pub fn load(&mut self, bytes: &[u8]) -> nexflash::Result {
        let chunk_size = self.chip.wire().max_send() - SRAM_HEADER_SIZE - 1;
        for (start, piece) in (0..).step_by(chunk_size).zip(bytes.chunks(chunk_size)) {
            let parts = [
                &command::sram_header(start as u16),
                piece,
                &[command::CONTROL],
            ];
            self.chip.wire().exchange(self.timing, &parts, 0)?;
        }
        Ok(())
    }

    /// Waits until a program cycle has ended. If the status is unreadable, it sleeps for twice the
    /// longest cycle.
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

    /// Polls the status register until `flag` is false, and returns that status.
    pub fn wait_while(&mut self, flag: fn(Status) -> bool) -> nexflash::Result<Status> {
        self.poll_while(flag, |_| ())
    }

    /// Does [`Self::wait_while`], and calls `still_set` with the starting time of each poll that
    /// finds `flag` true.
    pub fn poll_while(
        &mut self,
        flag: fn(Status) -> bool,
        mut still_set: impl FnMut(Instant),
    ) -> nexflash::Result<Status> {
        let started = Instant::now();
        loop {
            let asked = Instant::now();
            match self.status()? {
                status if !flag(status) => return Ok(status),
                _ if asked - started > TIMEOUT => return Err(nexflash::Error::Timeout),
                _ => still_set(asked),
            }
            self.chip.host().sleep_us(20);
        }
    }
}

impl Drop for RawChip<'_> {
    fn drop(&mut self) {
        self.chip.invalidate_state();
    }
}
