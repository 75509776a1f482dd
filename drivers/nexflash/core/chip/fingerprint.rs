// SPDX-License-Identifier: GPL-2.0

//! Finding out that the chip is still the same.

use super::{
    link::{Link, Source},
    sector_io::Port,
};
use crate::{
    dis::PART_CODE_OFFSET,
    error::{Error, Result},
    sector::SectorData,
};

/// How many faultless reads in a row clear the bus of what looks like a flickering sector.
const QUIET_READS: usize = 8;

/// The bytes that the chip was identified by.
pub(super) struct Fingerprint {
    source: Source,
    image: SectorData,
    /// What was last read. The stack is deep enough where this is needed.
    found: SectorData,
}

impl Fingerprint {
    pub(super) fn new(source: Source, image: &SectorData) -> Self {
        Self {
            source,
            image: *image,
            found: *image,
        }
    }

    /// Succeeds if the chip is the same, which also shows that the bus can carry a whole sector.
    pub(super) fn compare(&mut self, port: &mut Port<impl Link>) -> Result {
        port.read_whole(self.source, &mut self.found)?;
        let mut same = self.found == self.image;
        if same {
            return Ok(());
        }
        let inspect = &mut |image: &SectorData| same |= *image == self.image;
        let steady = port.read_steady(self.source, &mut self.found, inspect)?;
        match (same, steady) {
            (true, _) => Ok(()),
            (false, true) => Err(Error::Swapped),
            (false, false) => Err(Error::Garbled),
        }
    }

    /// Succeeds if answers do not break off soon after their start.
    pub(super) fn rule_out_silence(&mut self, port: &mut Port<impl Link>) -> Result {
        port.link
            .read(self.source, 0, &mut self.found[..=PART_CODE_OFFSET])?;
        let alive = self.found[PART_CODE_OFFSET] == self.image[PART_CODE_OFFSET];
        alive.then_some(()).ok_or(Error::Garbled)
    }

    /// Succeeds if the bus is too quiet to be why the reads of a sector never agreed.
    pub(super) fn rule_out_noise(&mut self, port: &mut Port<impl Link>) -> Result {
        (0..QUIET_READS).try_for_each(|_| {
            port.read_whole(self.source, &mut self.found)?;
            (self.found == self.image)
                .then_some(())
                .ok_or(Error::Garbled)
        })
    }
}
