// SPDX-License-Identifier: GPL-2.0

//! Where sectors are read from: a chip, or a dump of one.

use core::fmt;

use crate::{
    chip::{Link, Pipeline},
    error::Result,
    host::Log,
    sector::{Sector, SectorData, MAX_SIZE},
};

/// Something from which sectors can be read. The methods mirror those of a chip's
/// [`Reader`](crate::chip::Reader).
pub trait SectorSource {
    /// Reads a sector once. Returns false if the chip may have stopped answering during the read.
    fn read(&mut self, sector: Sector, into: &mut SectorData) -> Result<bool>;

    /// Reads `sectors` once each, and passes them to `take` in order. Stops when `take` returns
    /// false, or before a sector whose read is in doubt. With `confirm`, each sector is also checked
    /// to have come from the right address.
    fn read_each(
        &mut self,
        sectors: &[Sector],
        _confirm: bool,
        take: &mut dyn FnMut(&[u8]) -> bool,
    ) -> Result {
        let mut bytes = [0; MAX_SIZE];
        for &sector in sectors {
            if !(self.read(sector, &mut bytes)? && take(&bytes)) {
                break;
            }
        }
        Ok(())
    }

    /// Reads a sector until the reads agree, and returns false if they never did. `inspect` is
    /// called with the result of each read.
    fn read_steady(
        &mut self,
        sector: Sector,
        into: &mut SectorData,
        inspect: &mut dyn FnMut(&SectorData),
    ) -> Result<bool>;

    /// Reads the first `len` bytes of each of `sectors`, free of bus noise, and passes them to
    /// `take` in order.
    fn read_heads(
        &mut self,
        sectors: &[Sector],
        len: usize,
        take: &mut dyn FnMut(&[u8]),
    ) -> Result {
        let mut bytes = [0; MAX_SIZE];
        sectors.iter().try_for_each(|&sector| {
            self.read_steady(sector, &mut bytes, &mut |_| ())?;
            take(&bytes[..len]);
            Ok(())
        })
    }

    /// Returns true if each of `sectors` starts with `bytes`. Noise on a bus can falsify the result.
    fn all_start_with(&mut self, sectors: &[Sector], bytes: &[u8]) -> Result<bool> {
        let mut all = true;
        self.read_heads(sectors, bytes.len(), &mut |head| all &= head == bytes)?;
        Ok(all)
    }

    /// Logs a warning about something that has been read.
    fn warn(&mut self, message: fmt::Arguments<'_>);
}

/// Each read first waits for the running program cycle, and fails if that cycle has failed.
impl<L: Link> SectorSource for Pipeline<'_, L> {
    fn read(&mut self, sector: Sector, into: &mut SectorData) -> Result<bool> {
        self.reader()?.read(sector, into)
    }

    fn read_each(
        &mut self,
        sectors: &[Sector],
        confirm: bool,
        take: &mut dyn FnMut(&[u8]) -> bool,
    ) -> Result {
        self.reader()?.read_each(sectors, confirm, take)
    }

    fn read_steady(
        &mut self,
        sector: Sector,
        into: &mut SectorData,
        inspect: &mut dyn FnMut(&SectorData),
    ) -> Result<bool> {
        self.reader()?.read_steady(sector, into, inspect)
    }

    fn read_heads(
        &mut self,
        sectors: &[Sector],
        len: usize,
        take: &mut dyn FnMut(&[u8]),
    ) -> Result {
        self.reader()?.read_heads(sectors, len, take)
    }

    fn all_start_with(&mut self, sectors: &[Sector], bytes: &[u8]) -> Result<bool> {
        self.reader()?.all_start_with(sectors, bytes)
    }

    fn warn(&mut self, message: fmt::Arguments<'_>) {
        self.host().warn(message);
    }
}
