// SPDX-License-Identifier: GPL-2.0

//! Commands as SPI messages, within the limits of the controller.

use flash_abstractions::spi::{self, Buffer, Link, Transfer};
use kernel::{device::Core, prelude::*};

use super::{
    command::{self, Memory, Order, LOAD_SIZE, QUERY_SIZE, WORD_SIZE},
    grade::{Grade, SAFE_HZ},
    registers::{Configuration, Status},
};
use crate::{
    fault::{Fault, Outcome},
    geometry::{Image, SECTOR_SIZE},
};

/// The smallest limit on transfers and messages that we work with.
const MIN_LIMIT: usize = 32;

/// The longest read: a sector, and one byte more.
const MAX_READ: usize = SECTOR_SIZE + 1;

/// How often to read something before giving up on reads that agree.
const MAX_READS: usize = 32;

pub(super) struct Port {
    link: Link,
    tx: Buffer,
    rx: Buffer,
    max_transfer: usize,
    max_message: usize,
    /// The clocks of what we send, and of the answers.
    input_hz: u32,
    output_hz: u32,
    /// Whether the answers come a bit early, once that is settled. With RCE=1 they do where the
    /// controller samples after the rising edge, as spi-gpio does.
    expect_early: Option<bool>,
    /// Whether the last one did.
    pub(super) early: bool,
}

impl Port {
    pub(super) fn new(spi: &spi::Device<Core<'_>>, max_hz: u32) -> Result<Self> {
        let (max_transfer, max_message) = (spi.max_transfer_size(), spi.max_message_size());
        let limit = max_transfer.min(max_message);
        if limit < MIN_LIMIT {
            dev_err!(
                spi,
                "the SPI controller's limit of {limit} bytes is too small: {MIN_LIMIT} are needed\n"
            );
            return Err(EINVAL);
        }
        let (tx_size, rx_size) = (LOAD_SIZE + SECTOR_SIZE + 1, WORD_SIZE + MAX_READ);
        Ok(Self {
            link: Link::new(
                spi,
                Grade::SLOWEST.delays(),
                1 + tx_size.div_ceil(max_transfer),
            )?,
            tx: Buffer::new(tx_size)?,
            rx: Buffer::new(rx_size)?,
            max_transfer,
            max_message,
            input_hz: max_hz.min(SAFE_HZ),
            output_hz: max_hz.min(SAFE_HZ),
            expect_early: None,
            early: false,
        })
    }

    /// Prepares for a chip of any grade, with either read edge.
    pub(super) fn slow_down(&mut self, max_hz: u32) {
        self.speed_up(Grade::SLOWEST, max_hz.min(SAFE_HZ));
        self.expect_early = None;
    }

    /// From now on, an answer that is not aligned like the last one is garbled.
    pub(super) fn speed_up(&mut self, grade: Grade, hz: u32) {
        self.link.set_delays(grade.delays());
        self.input_hz = hz.min(grade.input_hz);
        self.output_hz = hz;
        self.expect_early = Some(self.early);
    }

    /// How many bytes one command can read.
    pub(super) fn reach(&self) -> usize {
        (self.max_message - QUERY_SIZE - WORD_SIZE).min(MAX_READ)
    }

    /// Sends `parts`, and receives `answer` bytes into `rx`, in one period of chip select.
    fn exchange(&mut self, parts: &[&[u8]], answer: usize) -> Outcome {
        let mut len = 0;
        for part in parts {
            let room = self.tx.get_mut(len..len + part.len());
            room.ok_or(Fault::OutOfRange)?.copy_from_slice(part);
            len += part.len();
        }
        let mut run = || {
            let sent = self
                .tx
                .sources(len, self.max_transfer)?
                .map(Transfer::write);
            let received = self
                .rx
                .sinks(answer, self.max_transfer)?
                .map(|sink| Transfer::read(sink).faster(self.output_hz));
            self.link
                .transfer(self.input_hz, Iterator::chain(sent, received))
        };
        run().map_err(Fault::Controller)
    }

    /// Runs one reading command, and tells whether the chip is busy.
    fn query(&mut self, memory: Memory, byte: usize, into: &mut [u8]) -> Outcome<bool> {
        let command = command::query(memory, (byte % SECTOR_SIZE) as u16, self.output_hz);
        let len = WORD_SIZE + into.len();
        self.exchange(&[&command], len)?;
        let answer = self.rx.get_mut(..len).ok_or(Fault::OutOfRange)?;
        let early = command::is_early(&answer[..WORD_SIZE]);
        if early {
            command::realign(answer);
        }
        let (word, data) = answer.split_at(WORD_SIZE);
        into.copy_from_slice(data);
        let busy = command::is_busy(word)?;
        self.early = early;
        (self.expect_early != Some(!early))
            .then_some(busy)
            .ok_or(Fault::Garbled)
    }

    pub(super) fn send(&mut self, order: Order) -> Outcome {
        let (bytes, len) = command::order(order);
        self.exchange(&[bytes.get(..len).ok_or(Fault::OutOfRange)?], 0)
    }

    /// Reads from `byte` on, past the end and into the start if need be. The chip must be ready.
    pub(super) fn read(&mut self, memory: Memory, mut byte: usize, into: &mut [u8]) -> Outcome {
        for piece in into.chunks_mut(self.reach()) {
            if self.query(memory, byte, piece)? {
                return Err(Fault::Busy);
            }
            byte += piece.len();
        }
        Ok(())
    }

    /// Reads all of a memory, or as much of the DIS as one command reaches.
    pub(super) fn read_whole(&mut self, memory: Memory, into: &mut Image) -> Outcome {
        let len = match memory {
            Memory::Dis => self.reach().min(SECTOR_SIZE),
            _ => SECTOR_SIZE,
        };
        self.read(memory, 0, &mut into[..len])
    }

    /// Repeats [`Port::read_whole`] until reads agree, and tells whether they did. It takes the
    /// first two, or else three in a row, which flickering bits do not give by luck. `inspect`
    /// sees each read.
    pub(super) fn read_steady(
        &mut self,
        memory: Memory,
        into: &mut Image,
        inspect: &mut dyn FnMut(&Image),
    ) -> Outcome<bool> {
        let mut missing = 1;
        for count in 0..MAX_READS {
            let previous = *into;
            self.read_whole(memory, into)?;
            inspect(into);
            if count > 0 {
                missing = if previous == *into { missing - 1 } else { 2 };
            }
            if missing == 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Fills the SRAM, which must not be in a transfer.
    pub(super) fn load(&mut self, image: &Image) -> Outcome {
        let mut byte = 0;
        for piece in image.chunks(self.max_message - LOAD_SIZE - 1) {
            self.exchange(&[&command::load(byte), piece, &[command::CONTROL]], 0)?;
            byte += piece.len() as u16;
        }
        Ok(())
    }

    pub(super) fn status(&mut self) -> Outcome<Status> {
        let mut byte = [0];
        let busy = self.query(Memory::Status, 0, &mut byte)?;
        let status = Status::from_raw(byte[0]);
        // The cycle may end between the word and the register, and noise may hit either.
        Ok(status.with_busy(busy || status.busy()))
    }

    /// Reads the register twice: a wrong bit would be written back, or misjudge a lock.
    pub(super) fn configuration(&mut self) -> Outcome<Configuration> {
        let (mut first, mut second) = ([0; 2], [0; 2]);
        self.read(Memory::Configuration, 0, &mut first)?;
        self.read(Memory::Configuration, 0, &mut second)?;
        let decode = |bytes| Configuration::from_raw(u16::from_be_bytes(bytes)).defined();
        let agreed = decode(first) == decode(second);
        agreed.then_some(decode(first)).ok_or(Fault::Garbled)
    }
}
