// SPDX-License-Identifier: GPL-2.0

//! Finding out that the chip is still the same.

use super::{
    link::{Link, Source},
    sector_io::SectorIo,
};
use crate::{
    dis::PART_CODE_OFFSET,
    error::{Error, Result},
    sector::SectorData,
};

/// How many faultless reads in a row clear the bus of what looks like a flickering sector.
const NOISE_CHECK_READS: usize = 8;

/// The bytes that the chip was identified by.
pub(super) struct Fingerprint {
    source: Source,
    expected: SectorData,
    /// What was last read. The stack is deep enough where this is needed.
    found: SectorData,
}

impl Fingerprint {
    pub(super) fn new(source: Source, data: &SectorData) -> Self {
        Self {
            source,
            expected: *data,
            found: *data,
        }
    }

    /// Succeeds if the chip is the same, which also shows that the bus can carry a whole sector.
    pub(super) fn compare(&mut self, io: &mut SectorIo<impl Link>) -> Result {
        io.read_whole(self.source, &mut self.found)?;
        let mut same = self.found == self.expected;
        if same {
            return Ok(());
        }
        let inspect = &mut |data: &SectorData| same |= *data == self.expected;
        let steady = io.read_steady(self.source, &mut self.found, inspect)?;
        match (same, steady) {
            (true, _) => Ok(()),
            (false, true) => Err(Error::Swapped),
            (false, false) => Err(Error::Garbled),
        }
    }

    /// Succeeds if answers do not break off soon after their start.
    pub(super) fn check_response_continues(&mut self, io: &mut SectorIo<impl Link>) -> Result {
        io.link
            .read(self.source, 0, &mut self.found[..=PART_CODE_OFFSET])?;
        let alive = self.found[PART_CODE_OFFSET] == self.expected[PART_CODE_OFFSET];
        alive.then_some(()).ok_or(Error::Garbled)
    }

    /// Succeeds if the bus is too quiet to be why the reads of a sector never agreed.
    pub(super) fn check_bus_is_quiet(&mut self, io: &mut SectorIo<impl Link>) -> Result {
        (0..NOISE_CHECK_READS).try_for_each(|_| {
            io.read_whole(self.source, &mut self.found)?;
            (self.found == self.expected)
                .then_some(())
                .ok_or(Error::Garbled)
        })
    }
}
