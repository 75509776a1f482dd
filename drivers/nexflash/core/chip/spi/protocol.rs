// SPDX-License-Identifier: GPL-2.0

//! Commands on the wire, within the limits of the controller.

use super::{
    command::{self, Command, READ_COMMAND_SIZE, SRAM_HEADER_SIZE, WORD_SIZE},
    grade::{Grade, SAFE_HZ},
    options::Options,
    registers::Configuration,
    wire::{ReadCommand, Timing, Wire, MAX_BATCH_COMMANDS, MIN_MESSAGE},
};
use crate::{
    chip::{
        link::{Source, Span},
        status::Status,
    },
    error::{Error, Result},
    sector::MAX_SIZE,
};

/// Whether answers come a bit early. With RCE=1 they do where the controller samples after the
/// rising edge, as spi-gpio does.
#[derive(Default)]
pub(super) struct Alignment {
    /// Once that is settled.
    expect_early: Option<bool>,
    /// Whether the last one did.
    pub(super) early: bool,
}

impl Alignment {
    /// Tells whether the chip is busy, and gives the `len` bytes that follow that word.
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

/// The [`Link`](crate::chip::Link) to a chip on SPI.
pub struct Spi<H, W> {
    pub(super) host: H,
    pub(super) wire: W,
    pub(super) options: Options,
    pub(super) sector_size: usize,
    timing: Timing,
    pub(super) alignment: Alignment,
}

impl<H, W: Wire> Spi<H, W> {
    /// Starts slowly.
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

    /// Prepares for a chip of any grade, with either read edge.
    pub(super) fn reset_timing(&mut self) {
        self.timing = Grade::SLOWEST.timing(self.options.max_hz.min(SAFE_HZ));
        self.alignment.expect_early = None;
    }

    /// From now on, an answer that is not aligned like the last one is garbled.
    pub(super) fn set_timing(&mut self, timing: Timing) {
        self.timing = timing;
        self.alignment.expect_early = Some(self.alignment.early);
    }

    fn max_message(&self) -> usize {
        self.wire.max_message().max(MIN_MESSAGE)
    }

    /// How many bytes one command can read: up to a sector, and one byte more.
    pub(super) fn max_read_size(&self) -> usize {
        (self.max_message() - READ_COMMAND_SIZE - WORD_SIZE).min(self.sector_size + 1)
    }

    fn read_command(&self, source: Source, byte: usize, len: usize) -> ReadCommand {
        let byte = byte.checked_sub(self.sector_size).unwrap_or(byte);
        ReadCommand {
            command: command::read(source, byte as u16, self.timing.receive_hz),
            response_len: (WORD_SIZE + len) as u16,
        }
    }

    /// Runs one reading command, and tells whether the chip is busy.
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

    /// Reads up to [`MAX_BATCH_COMMANDS`] spans, each within [`Spi::max_read_size`]. The chip must be ready.
    pub(super) fn read_batch(
        &mut self,
        spans: &mut dyn Iterator<Item = Span>,
        take: &mut dyn FnMut(&[u8]),
    ) -> Result {
        let mut commands = [ReadCommand::default(); MAX_BATCH_COMMANDS];
        let mut count = 0;
        for (read, Span { sector, byte, len }) in commands.iter_mut().zip(spans) {
            *read = self.read_command(Source::Sector(sector), byte, len);
            count += 1;
        }
        let (commands, alignment) = (&commands[..count], &mut self.alignment);
        let mut lens = commands
            .iter()
            .map(|read| usize::from(read.response_len) - WORD_SIZE);
        self.wire
            .read_batch(self.timing, commands, &mut |response| {
                match alignment.decode(response, lens.next().ok_or(Error::Garbled)?)? {
                    (true, _) => return Err(Error::Busy),
                    (false, data) => take(data),
                }
                Ok(())
            })
    }

    pub(super) fn send(&mut self, command: Command) -> Result {
        let (bytes, len) = command::encode(command);
        self.wire
            .exchange(self.timing, &[&bytes[..len]], 0)
            .map(drop)
    }

    /// Reads from `byte` on, past the end and into the start if need be. The chip must be ready.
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

    /// Fills the SRAM, which must not be in a transfer.
    pub(super) fn write_sram(&mut self, bytes: &[u8]) -> Result {
        let mut byte = 0;
        // The probe has checked transfers only up to the length of the longest answer.
        let max_transfer = self.max_message() - READ_COMMAND_SIZE;
        for piece in bytes.chunks(max_transfer - SRAM_HEADER_SIZE - 1) {
            let parts = [&command::sram_header(byte), piece, &[command::CONTROL]];
            self.wire.exchange(self.timing, &parts, 0)?;
            byte += piece.len() as u16;
        }
        Ok(())
    }

    pub(super) fn read_status(&mut self) -> Result<Status> {
        let mut byte = [0];
        // The cycle may end between the word and the register, and noise may hit either.
        let busy = self.read_once(Source::Status, 0, &mut byte)?;
        Ok(Status(byte[0] | if busy { Status::BUSY } else { 0 }))
    }

    /// Reads the register twice: a wrong bit would be written back, or misjudge a lock.
    pub(super) fn configuration(&mut self) -> Result<Configuration> {
        let (mut first, mut second) = ([0; 2], [0; 2]);
        self.read_bytes(Source::Configuration, 0, &mut first)?;
        self.read_bytes(Source::Configuration, 0, &mut second)?;
        let decode = |bytes| Configuration::from_bits(u16::from_be_bytes(bytes));
        let agreed = decode(first) == decode(second);
        agreed.then_some(decode(first)).ok_or(Error::Garbled)
    }
}
