// SPDX-License-Identifier: GPL-2.0

//! Whole sectors, read until the reads agree.

use super::link::{Link, Source};
use crate::{
    error::Result,
    part::Part,
    sector::{SectorData, MAX_SIZE},
};

/// How often to read something before giving up on reads that agree.
const MAX_READS: usize = 32;

pub(super) struct SectorIo<L> {
    pub(super) link: L,
    pub(super) sector_size: usize,
    /// For [`SectorIo::read_steady`], which runs deep in the stack.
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

    /// Gets `data` ready to be programmed. The SRAM must not be in a transfer.
    pub(super) fn load(&mut self, data: &SectorData) -> Result {
        self.link.load(&data[..self.sector_size])
    }

    /// Reads all of a sector or a buffer, or as much of the DIS as one command reaches.
    pub(super) fn read_whole(&mut self, source: Source, into: &mut SectorData) -> Result {
        let len = match source {
            Source::Dis => self.link.max_read_len().min(self.sector_size),
            _ => self.sector_size,
        };
        into[self.sector_size..].fill(0xff);
        self.link.read(source, 0, &mut into[..len])
    }

    /// Repeats [`SectorIo::read_whole`] until reads agree, and tells whether they did. It takes the
    /// first two, or else three in a row, which flickering bits do not give by luck. `inspect`
    /// sees each read.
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
