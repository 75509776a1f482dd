// SPDX-License-Identifier: GPL-2.0

//! Where pages are read from: a chip, or a dump of one.

use core::fmt;

use crate::{
    chip::Reader,
    fault::Outcome,
    host::Host,
    sector::{Image, Sector},
};

/// Sectors to read. The methods are those of a [`Reader`].
pub trait Sectors {
    /// Reads a sector once, and tells whether that was seen to go well.
    fn read(&mut self, sector: Sector, into: &mut Image) -> Outcome<bool>;

    /// Reads a sector until reads agree, and tells whether they did. `inspect` sees each read.
    fn read_steady(
        &mut self,
        sector: Sector,
        into: &mut Image,
        inspect: &mut dyn FnMut(&Image),
    ) -> Outcome<bool>;

    /// Reads the first bytes of a sector, reliably.
    fn read_head(&mut self, sector: Sector, head: &mut [u8]) -> Outcome;

    /// Tells the user about what has been read.
    fn warn(&mut self, message: fmt::Arguments<'_>);
}

impl<H: Host> Sectors for Reader<'_, H> {
    fn read(&mut self, sector: Sector, into: &mut Image) -> Outcome<bool> {
        Reader::read(self, sector, into)
    }

    fn read_steady(
        &mut self,
        sector: Sector,
        into: &mut Image,
        inspect: &mut dyn FnMut(&Image),
    ) -> Outcome<bool> {
        Reader::read_steady(self, sector, into, inspect)
    }

    fn read_head(&mut self, sector: Sector, head: &mut [u8]) -> Outcome {
        Reader::read_head(self, sector, head)
    }

    fn warn(&mut self, message: fmt::Arguments<'_>) {
        Reader::warn(self, message);
    }
}
