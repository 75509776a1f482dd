// SPDX-License-Identifier: GPL-2.0

//! Where pages are read from: a chip, or a dump of one.

use core::fmt;

use crate::{
    chip::{Link, Reader},
    error::Result,
    sector::{Sector, SectorData, MAX_SIZE},
};

/// Sectors to read. The methods are those of a [`Reader`].
pub trait SectorSource {
    /// Reads a sector once, and tells whether that was seen to go well.
    fn read(&mut self, sector: Sector, into: &mut SectorData) -> Result<bool>;

    /// Gives some of `sectors` to `take` in order: up to one that it refuses, or whose read was not
    /// seen to go well. Each is `confirmed` to be from the right address.
    fn read_each(
        &mut self,
        sectors: &[Sector],
        _confirmed: bool,
        take: &mut dyn FnMut(&[u8]) -> bool,
    ) -> Result {
        let mut image = [0; MAX_SIZE];
        for &sector in sectors {
            if !(self.read(sector, &mut image)? && take(&image)) {
                break;
            }
        }
        Ok(())
    }

    /// Reads a sector until reads agree, and tells whether they did. `inspect` sees each read.
    fn read_steady(
        &mut self,
        sector: Sector,
        into: &mut SectorData,
        inspect: &mut dyn FnMut(&SectorData),
    ) -> Result<bool>;

    /// Gives the first `len` bytes of each sector to `take`, read reliably.
    fn read_heads(
        &mut self,
        sectors: &[Sector],
        len: usize,
        take: &mut dyn FnMut(&[u8]),
    ) -> Result {
        let mut image = [0; MAX_SIZE];
        sectors.iter().try_for_each(|&sector| {
            self.read_steady(sector, &mut image, &mut |_| ())?;
            take(&image[..len]);
            Ok(())
        })
    }

    /// Tells the user about what has been read.
    fn warn(&mut self, message: fmt::Arguments<'_>);
}

impl<L: Link> SectorSource for Reader<'_, L> {
    fn read(&mut self, sector: Sector, into: &mut SectorData) -> Result<bool> {
        Reader::read(self, sector, into)
    }

    fn read_steady(
        &mut self,
        sector: Sector,
        into: &mut SectorData,
        inspect: &mut dyn FnMut(&SectorData),
    ) -> Result<bool> {
        Reader::read_steady(self, sector, into, inspect)
    }

    fn read_each(
        &mut self,
        sectors: &[Sector],
        confirmed: bool,
        take: &mut dyn FnMut(&[u8]) -> bool,
    ) -> Result {
        Reader::read_each(self, sectors, confirmed, take)
    }

    fn read_heads(
        &mut self,
        sectors: &[Sector],
        len: usize,
        take: &mut dyn FnMut(&[u8]),
    ) -> Result {
        Reader::read_heads(self, sectors, len, take)
    }

    fn warn(&mut self, message: fmt::Arguments<'_>) {
        Reader::warn(self, message);
    }
}
