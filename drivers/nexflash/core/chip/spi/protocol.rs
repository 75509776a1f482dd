// SPDX-License-Identifier: GPL-2.0

//! Sends commands and decodes responses, and splits long ones to fit the controller's message size.

use core::ops::Range;

use super::{
    command::{self, Command, READ_COMMAND_SIZE, SRAM_HEADER_SIZE, WORD_SIZE},
    grade::{Grade, SAFE_HZ},
    options::Options,
    registers::Configuration,
    wire::{ReadCommand, Timing, Wire, MAX_BATCH_COMMANDS, MIN_MESSAGE},
};
use crate::{
    chip::{link::Source, status::Status},
    error::{Error, Result},
    sector::{Sector, MAX_SIZE},
};

/// Tracks whether responses arrive one bit early. They do if the chip sends on the rising clock
/// edge (RCE=1) and the controller samples just after that edge, as `spi-gpio` does.
#[derive(Default)]
pub(super) struct Alignment {
    /// Whether responses must arrive one bit early (true) or on time (false), or `None` to accept
    /// both alignments while the chip is not configured.
    expect_early: Option<bool>,
    /// Whether the latest response was one bit early.
    pub(super) early: bool,
}

impl Alignment {
    /// Realigns `response` if necessary, and decodes its Ready/Busy word. Returns whether the chip
    /// is busy, and the `len` data bytes after the word.
    fn decode<'a>(&mut self, response: &'a mut [u8], len: usize) -> Result<(bool, &'a [u8])> {
        let response = response.get_mut(..WORD_SIZE + len).ok_or(Error::Garbled)?;
        let early = command::is_one_bit_early(&response[..WORD_SIZE]);
        if early {
            command::realign(response);
        }
        let (word, data) = response.split_at(WORD_SIZE);
        let busy = Status::from_word(word)?.busy();
        self.early = early;
        (self.expect_early != Some(!early))
            .then_some((busy, data))
            .ok_or(Error::Garbled)
    }
}

/// The [`Link`](crate::chip::Link) to an NX25F chip, with host `H` and SPI controller `W`.
pub struct Spi<H, W> {
    pub(super) host: H,
    pub(super) wire: W,
    pub(super) options: Options,
    pub(super) sector_size: usize,
    timing: Timing,
    pub(super) alignment: Alignment,
}

impl<H, W: Wire> Spi<H, W> {
    /// Creates the link, with timing that is safe for every grade. Sends no command.
    pub fn new(host: H, wire: W, options: Options) -> Self {
        Self {
            host,
            wire,
            options,
            sector_size: MAX_SIZE,
            timing: Grade::SLOWEST.timing(options.max_hz.min(SAFE_HZ)),
            alignment: Alignment::default(),
        }
    }

    /// Returns to timing that is safe for every grade, and accepts responses of either alignment.
    pub(super) fn reset_timing(&mut self) {
        self.timing = Grade::SLOWEST.timing(self.options.max_hz.min(SAFE_HZ));
        self.alignment.expect_early = None;
    }

    /// Switches to `timing`. From now on, a response whose alignment differs from the latest one is
    /// an error.
    pub(super) fn set_timing(&mut self, timing: Timing) {
        self.timing = timing;
        self.alignment.expect_early = Some(self.alignment.early);
    }

    fn max_message(&self) -> usize {
        self.wire.max_message().max(MIN_MESSAGE)
    }

    /// Returns the most data bytes that one command reads. It is at most a sector and one byte,
    /// because a read that wraps round returns the sector's first byte, the tag, again.
    pub(super) fn max_read_size(&self) -> usize {
        (self.max_message() - READ_COMMAND_SIZE - WORD_SIZE).min(self.sector_size + 1)
    }

    /// Encodes a read of `len` bytes. An offset past the end of the sector wraps round to its
    /// start.
    fn read_command(&self, source: Source, byte: usize, len: usize) -> ReadCommand {
        let byte = byte.checked_sub(self.sector_size).unwrap_or(byte);
        ReadCommand {
            command: command::read(source, byte as u16, self.timing.receive_hz),
            response_len: (WORD_SIZE + len) as u16,
        }
    }

    /// Sends one read command, and returns true if the chip reported busy.
    fn read_once(&mut self, source: Source, byte: usize, into: &mut [u8]) -> Result<bool> {
        let ReadCommand {
            command,
            response_len,
        } = self.read_command(source, byte, into.len());
        let response = self
            .wire
            .exchange(self.timing, &[&command], response_len.into())?;
        let (busy, data) = self.alignment.decode(response, into.len())?;
        into.copy_from_slice(data);
        Ok(busy)
    }

    /// Reads the byte `ranges` of each of `sectors`, in up to [`MAX_BATCH_COMMANDS`] commands of at
    /// most [`Spi::max_read_size`] bytes, and passes each to `take` until that returns false. Fails
    /// if the chip is busy.
    pub(super) fn read_batch(
        &mut self,
        sectors: &[Sector],
        ranges: &[Range<usize>],
        take: &mut dyn FnMut(&[u8]) -> bool,
    ) -> Result {
        let mut commands = [ReadCommand::default(); MAX_BATCH_COMMANDS];
        let mut count = 0;
        for &sector in sectors {
            for range in ranges {
                *commands.get_mut(count).ok_or(Error::OutOfRange)? =
                    self.read_command(Source::Sector(sector), range.start, range.len());
                count += 1;
            }
        }
        let (commands, alignment) = (&commands[..count], &mut self.alignment);
        let mut lens = commands
            .iter()
            .map(|read| usize::from(read.response_len) - WORD_SIZE);
        let mut wants_more = true;
        let result = self
            .wire
            .read_batch(self.timing, commands, &mut |response| {
                match alignment.decode(response, lens.next().ok_or(Error::Garbled)?)? {
                    (true, _) => return Err(Error::Busy),
                    (false, data) => wants_more = take(data),
                }
                // Only an error makes the wire stop. This one is not passed on.
                wants_more.then_some(()).ok_or(Error::OutOfRange)
            });
        if wants_more {
            result
        } else {
            Ok(())
        }
    }

    pub(super) fn send(&mut self, command: Command) -> Result {
        let (bytes, len) = command::encode(command);
        self.wire
            .exchange(self.timing, &[&bytes[..len]], 0)
            .map(drop)
    }

    /// Fills `into` from offset `byte` of `source`, with as many commands as it takes, and wraps
    /// round at the end of a sector. Fails if the chip is busy.
    pub(super) fn read_bytes(
        &mut self,
        source: Source,
        mut byte: usize,
        into: &mut [u8],
    ) -> Result {
        for piece in into.chunks_mut(self.max_read_size()) {
            if self.read_once(source, byte, piece)? {
                return Err(Error::Busy);
            }
            byte += piece.len();
        }
        Ok(())
    }

    /// Writes `bytes` to the start of the SRAM. The chip must have finished copying the SRAM to its
    /// program buffer.
    pub(super) fn write_sram(&mut self, bytes: &[u8]) -> Result {
        let mut byte = 0;
        let max_send = self.wire.max_send().max(READ_COMMAND_SIZE);
        for piece in bytes.chunks(max_send - SRAM_HEADER_SIZE - 1) {
            let parts = [&command::sram_header(byte), piece, &[command::CONTROL]];
            self.wire.exchange(self.timing, &parts, 0)?;
            byte += piece.len() as u16;
        }
        Ok(())
    }

    pub(super) fn read_status(&mut self) -> Result<Status> {
        let mut byte = [0];
        // Report busy if either the word or the register says so. The cycle may end between the
        // two, and noise may hit either.
        let busy = self.read_once(Source::Status, 0, &mut byte)?;
        Ok(Status(byte[0] | if busy { Status::BUSY } else { 0 }))
    }

    /// Reads the configuration register twice, and fails if the reads differ. A wrong bit would
    /// otherwise be written back, or be mistaken for write protection.
    pub(super) fn configuration(&mut self) -> Result<Configuration> {
        let (mut first, mut second) = ([0; 2], [0; 2]);
        self.read_bytes(Source::Configuration, 0, &mut first)?;
        self.read_bytes(Source::Configuration, 0, &mut second)?;
        let decode = |bytes| Configuration::from_bits(u16::from_be_bytes(bytes));
        let agreed = decode(first) == decode(second);
        agreed.then_some(decode(first)).ok_or(Error::Garbled)
    }
}
