// SPDX-License-Identifier: GPL-2.0

//! Reads and loads whole sectors over a [`Link`], and repeats a read until its results agree.

use super::link::{Link, Source};
use crate::{
    error::Result,
    part::Part,
    sector::{SectorData, MAX_SIZE},
};

/// The number of reads without agreement after which the data counts as unstable.
const MAX_READS: usize = 32;

/// A [`Link`], and the sector size of the part behind it.
pub(super) struct SectorIo<L> {
    pub(super) link: L,
    pub(super) sector_size: usize,
    /// The previous result in [`SectorIo::read_steady`]. It is a field because the callers are deep
    /// in the stack.
    previous: SectorData,
}

impl<L: Link> SectorIo<L> {
    pub(super) fn new(link: L) -> Self {
        Self {
            link,
            sector_size: MAX_SIZE,
            previous: [0; MAX_SIZE],
        }
    }

    pub(super) fn set_part(&mut self, part: &Part) {
        self.sector_size = part.format.sector_size;
        self.link.set_part(part);
    }

    /// Loads one sector of `data` for the next program command. The chip must have finished copying
    /// its SRAM.
    pub(super) fn load(&mut self, data: &SectorData) -> Result {
        self.link.load(&data[..self.sector_size])
    }

    /// Reads a whole sector or buffer, and pads `into` with FFh. The device information sector
    /// cannot be read in pieces, so only as much of it is read as fits into one command.
    pub(super) fn read_whole(&mut self, source: Source, into: &mut SectorData) -> Result {
        let len = match source {
            Source::Dis => self.link.max_read_len().min(self.sector_size),
            _ => self.sector_size,
        };
        into[self.sector_size..].fill(0xff);
        self.link.read(source, 0, &mut into[..len])
    }

    /// Repeats [`SectorIo::read_whole`] until the results agree, and returns false if they never
    /// do. `inspect` is called with each result.
    /// The first two reads suffice if they are equal. After any mismatch, three equal reads in a
    /// row are needed, because unstable bits can match twice by chance.
    pub(super) fn read_steady(
        &mut self,
        source: Source,
        into: &mut SectorData,
        inspect: &mut dyn FnMut(&SectorData),
    ) -> Result<bool> {
        let mut matches_needed = 1;
        for count in 0..MAX_READS {
            self.previous = *into;
            self.read_whole(source, into)?;
            inspect(into);
            if count > 0 {
                matches_needed = if self.previous == *into {
                    matches_needed - 1
                } else {
                    2
                };
            }
            if matches_needed == 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
