// SPDX-License-Identifier: GPL-2.0

//! Detects an exchanged chip or a faulty bus, by reading known bytes again.

use super::{
    link::{Link, Source},
    sector_io::SectorIo,
};
use crate::{
    dis::PART_CODE_OFFSET,
    error::{Error, Result},
    sector::SectorData,
};

/// The number of correct reads in a row after which the bus is considered free of noise.
const NOISE_CHECK_READS: usize = 8;

/// The device information sector (DIS), or its copy in the array, as it was read during the probe.
pub(super) struct Fingerprint {
    source: Source,
    expected: SectorData,
    /// The buffer for reading the device information sector again. It is a field because the
    /// callers are deep in the stack.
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

    /// Reads the device information sector again, and compares it with the bytes from the probe.
    /// Fails with [`Error::Swapped`] if the reads agree on other bytes, and with [`Error::Garbled`]
    /// if they never agree. Success also shows that the bus carries a whole sector.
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

    /// Fails if the chip stops driving the data line shortly after a response has begun, which
    /// would make every sector look erased. Reads the device information sector up to the part
    /// code, which is not FFh.
    pub(super) fn check_response_continues(&mut self, io: &mut SectorIo<impl Link>) -> Result {
        io.link
            .read(self.source, 0, &mut self.found[..=PART_CODE_OFFSET])?;
        let alive = self.found[PART_CODE_OFFSET] == self.expected[PART_CODE_OFFSET];
        alive.then_some(()).ok_or(Error::Garbled)
    }

    /// Fails unless [`NOISE_CHECK_READS`] reads of the device information sector all match the
    /// bytes from the probe. This tells bus noise from unstable bits in a sector.
    pub(super) fn check_bus_is_quiet(&mut self, io: &mut SectorIo<impl Link>) -> Result {
        (0..NOISE_CHECK_READS).try_for_each(|_| {
            io.read_whole(self.source, &mut self.found)?;
            (self.found == self.expected)
                .then_some(())
                .ok_or(Error::Garbled)
        })
    }
}
