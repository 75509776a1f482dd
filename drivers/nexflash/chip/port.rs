// SPDX-License-Identifier: GPL-2.0

//! Commands on the wire, within the limits of the controller.

use super::{
    command::{self, Order, Source, LOAD_SIZE, QUERY_SIZE, WORD_SIZE},
    grade::{Grade, SAFE_HZ},
    registers::{Configuration, Status},
};
use crate::{
    fault::{Fault, Outcome},
    host::{Query, Timing, Wire, MAX_QUERIES, MIN_MESSAGE},
    sector::{Image, Sector, MAX_SIZE},
};

/// How often to read something before giving up on reads that agree.
const MAX_READS: usize = 32;

/// Some bytes of a sector, which may run past its end and into its start.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) sector: Sector,
    pub(super) byte: usize,
    pub(super) len: usize,
}

/// Whether answers come a bit early. With RCE=1 they do where the controller samples after the
/// rising edge, as spi-gpio does.
#[derive(Default)]
pub(super) struct Edge {
    /// Once that is settled.
    expect_early: Option<bool>,
    /// Whether the last one did.
    pub(super) early: bool,
}

impl Edge {
    /// Tells whether the chip is busy, and gives the `len` bytes that follow that word.
    fn open<'a>(&mut self, answer: &'a mut [u8], len: usize) -> Outcome<(bool, &'a [u8])> {
        let answer = answer.get_mut(..WORD_SIZE + len).ok_or(Fault::Garbled)?;
        let early = command::is_early(&answer[..WORD_SIZE]);
        if early {
            command::realign(answer);
        }
        let (word, data) = answer.split_at(WORD_SIZE);
        let busy = command::is_busy(word)?;
        self.early = early;
        (self.expect_early != Some(!early))
            .then_some((busy, data))
            .ok_or(Fault::Garbled)
    }
}

pub(super) struct Port<H> {
    pub(super) host: H,
    pub(super) sector_size: usize,
    timing: Timing,
    pub(super) edge: Edge,
    /// For [`Port::read_steady`], which runs deep in the stack.
    previous: Image,
}

impl<H: Wire> Port<H> {
    /// Starts slowly.
    pub(super) fn new(host: H, max_hz: u32) -> Self {
        Self {
            host,
            sector_size: MAX_SIZE,
            timing: Grade::SLOWEST.timing(max_hz.min(SAFE_HZ)),
            edge: Edge::default(),
            previous: [0; MAX_SIZE],
        }
    }

    /// Prepares for a chip of any grade, with either read edge.
    pub(super) fn slow_down(&mut self, max_hz: u32) {
        self.timing = Grade::SLOWEST.timing(max_hz.min(SAFE_HZ));
        self.edge.expect_early = None;
    }

    /// From now on, an answer that is not aligned like the last one is garbled.
    pub(super) fn speed_up(&mut self, timing: Timing) {
        self.timing = timing;
        self.edge.expect_early = Some(self.edge.early);
    }

    fn max_message(&self) -> usize {
        self.host.max_message().max(MIN_MESSAGE)
    }

    /// How many bytes one command can read: up to a sector, and one byte more.
    pub(super) fn reach(&self) -> usize {
        (self.max_message() - QUERY_SIZE - WORD_SIZE).min(self.sector_size + 1)
    }

    fn command(&self, source: Source, byte: usize, len: usize) -> Query {
        let byte = byte.checked_sub(self.sector_size).unwrap_or(byte);
        Query {
            command: command::query(source, byte as u16, self.timing.receive_hz),
            answer: (WORD_SIZE + len) as u16,
        }
    }

    /// Runs one reading command, and tells whether the chip is busy.
    fn query(&mut self, source: Source, byte: usize, into: &mut [u8]) -> Outcome<bool> {
        let Query { command, answer } = self.command(source, byte, into.len());
        let answer = self
            .host
            .exchange(self.timing, &[&command], answer.into())?;
        let (busy, data) = self.edge.open(answer, into.len())?;
        into.copy_from_slice(data);
        Ok(busy)
    }

    /// Reads up to [`MAX_QUERIES`] spans, each within [`Port::reach`]. The chip must be ready.
    pub(super) fn read_spans(
        &mut self,
        spans: &mut dyn Iterator<Item = Span>,
        take: &mut dyn FnMut(&[u8]),
    ) -> Outcome {
        let mut queries = [Query::default(); MAX_QUERIES];
        let mut count = 0;
        for (query, Span { sector, byte, len }) in queries.iter_mut().zip(spans) {
            *query = self.command(Source::Sector(sector), byte, len);
            count += 1;
        }
        let (queries, edge) = (&queries[..count], &mut self.edge);
        let mut lens = queries
            .iter()
            .map(|query| usize::from(query.answer) - WORD_SIZE);
        self.host.ask(self.timing, queries, &mut |answer| {
            match edge.open(answer, lens.next().ok_or(Fault::Garbled)?)? {
                (true, _) => return Err(Fault::Busy),
                (false, data) => take(data),
            }
            Ok(())
        })
    }

    pub(super) fn send(&mut self, order: Order) -> Outcome {
        let (bytes, len) = command::order(order);
        self.host
            .exchange(self.timing, &[&bytes[..len]], 0)
            .map(drop)
    }

    /// Reads from `byte` on, past the end and into the start if need be. The chip must be ready.
    pub(super) fn read(&mut self, source: Source, mut byte: usize, into: &mut [u8]) -> Outcome {
        for piece in into.chunks_mut(self.reach()) {
            if self.query(source, byte, piece)? {
                return Err(Fault::Busy);
            }
            byte += piece.len();
        }
        Ok(())
    }

    /// Reads all of a sector or a buffer, or as much of the DIS as one command reaches.
    pub(super) fn read_whole(&mut self, source: Source, into: &mut Image) -> Outcome {
        let len = match source {
            Source::Dis => self.reach().min(self.sector_size),
            _ => self.sector_size,
        };
        into[self.sector_size..].fill(0xff);
        self.read(source, 0, &mut into[..len])
    }

    /// Repeats [`Port::read_whole`] until reads agree, and tells whether they did. It takes the
    /// first two, or else three in a row, which flickering bits do not give by luck. `inspect`
    /// sees each read.
    pub(super) fn read_steady(
        &mut self,
        source: Source,
        into: &mut Image,
        inspect: &mut dyn FnMut(&Image),
    ) -> Outcome<bool> {
        let mut missing = 1;
        for count in 0..MAX_READS {
            self.previous = *into;
            self.read_whole(source, into)?;
            inspect(into);
            if count > 0 {
                missing = if self.previous == *into {
                    missing - 1
                } else {
                    2
                };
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
        for piece in image[..self.sector_size].chunks(self.max_message() - LOAD_SIZE - 1) {
            let parts = [&command::load(byte), piece, &[command::CONTROL]];
            self.host.exchange(self.timing, &parts, 0)?;
            byte += piece.len() as u16;
        }
        Ok(())
    }

    pub(super) fn status(&mut self) -> Outcome<Status> {
        let mut byte = [0];
        // The cycle may end between the word and the register, and noise may hit either.
        let busy = self.query(Source::Status, 0, &mut byte)?;
        Ok(Status(byte[0] | if busy { Status::BUSY } else { 0 }))
    }

    /// Reads the register twice: a wrong bit would be written back, or misjudge a lock.
    pub(super) fn configuration(&mut self) -> Outcome<Configuration> {
        let (mut first, mut second) = ([0; 2], [0; 2]);
        self.read(Source::Configuration, 0, &mut first)?;
        self.read(Source::Configuration, 0, &mut second)?;
        let decode = |bytes| Configuration::from_bits(u16::from_be_bytes(bytes));
        let agreed = decode(first) == decode(second);
        agreed.then_some(decode(first)).ok_or(Fault::Garbled)
    }
}
