// SPDX-License-Identifier: GPL-2.0

//! Detects an SPI controller that ends long transfers early and still reports success.
//!
//! `spi-ch341`, for one, clocks only the first 31 bytes of a transfer. The rest of the receive
//! buffer keeps its old bytes, so repeated reads agree with each other and are all wrong.
//!
//! The check takes a *sample* of four bytes from a sector with a short read. It then makes two
//! reads of the greatest length that the driver uses, which start so that they wrap round the
//! sector and end on the sample's last and on its first byte. Those two bytes differ, so a stale
//! buffer cannot pass both reads, whatever it holds.

use super::{protocol::Spi, wire::Wire};
use crate::{
    chip::link::Source,
    error::Result,
    part::Part,
    sector::{Sector, MAX_SIZE},
};

/// The number of bytes in a sample, the short read against which long reads are checked. With the
/// Ready/Busy word, a sample is no longer than the command that asks for it.
const SAMPLE_SIZE: usize = 4;

/// How often the long reads must disagree with an unchanging sample (a short read of the same
/// bytes) to prove truncation. Unstable bits or noise would also show in one of that many short
/// reads, or leave one pair of long reads correct.
const ROUNDS: usize = 16;

/// The place on the chip of a sample, the few bytes against which long reads are checked.
#[derive(Clone, Copy)]
struct Position {
    sector: Sector,
    byte: usize,
}

impl<H, W: Wire> Spi<H, W> {
    /// Returns true if the controller truncates transfers. Sends only read commands. Returns false
    /// for a chip so blank that it has no bytes that could reveal truncation.
    pub(super) fn detect_truncation(&mut self, part: &Part) -> Result<bool> {
        // The first sector usually does, with its tag. The offset moves on from sector to sector,
        // for chips whose sectors all start with a blank header.
        let offsets = (0..self.sector_size).step_by(SAMPLE_SIZE).cycle();
        for (sector, byte) in part.each_sector().zip(offsets) {
            if let Some(truncates) = self.compare_with_sample(Position { sector, byte })? {
                return Ok(truncates);
            }
        }
        Ok(false)
    }

    /// Returns whether the controller truncates, or `None` if the bytes at `position` cannot tell.
    fn compare_with_sample(&mut self, position: Position) -> Result<Option<bool>> {
        let sample = self.read_sample(position)?;
        let [first, others @ ..] = sample;
        if others.contains(&first) {
            return Ok(None);
        }
        for _ in 0..ROUNDS {
            if self.long_read_ends_in(position, &sample)?
                && self.long_read_ends_in(position, &[first])?
            {
                return Ok(Some(false));
            }
            if self.read_sample(position)? != sample {
                return Ok(None);
            }
        }
        // The long reads also miss the sample if the chip's sectors are not of the presumed size.
        self.wraps_round(position.sector).map(Some)
    }

    fn read_sample(&mut self, position: Position) -> Result<[u8; SAMPLE_SIZE]> {
        let mut sample = [0; SAMPLE_SIZE];
        self.read_bytes(Source::Sector(position.sector), position.byte, &mut sample)?;
        Ok(sample)
    }

    /// Makes the longest possible read whose last bytes are those from `position` on, and returns
    /// whether they are `expected`.
    fn long_read_ends_in(&mut self, position: Position, expected: &[u8]) -> Result<bool> {
        let mut buffer = [0; MAX_SIZE + 1];
        let bytes = &mut buffer[..self.max_read_size()];
        let end = position.byte + expected.len();
        let start = end.checked_sub(bytes.len());
        let start = start.unwrap_or_else(|| end + self.sector_size - bytes.len());
        self.read_bytes(Source::Sector(position.sector), start, bytes)?;
        Ok(bytes.ends_with(expected))
    }

    /// Returns whether a short read goes on from the last byte of `sector` to its first bytes.
    fn wraps_round(&mut self, sector: Sector) -> Result<bool> {
        let byte = self.sector_size - 1;
        let [_, wrapped @ ..] = self.read_sample(Position { sector, byte })?;
        let start = self.read_sample(Position { sector, byte: 0 })?;
        Ok(start.starts_with(&wrapped))
    }
}
