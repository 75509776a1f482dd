// SPDX-License-Identifier: GPL-2.0

//! The chip's unit of reading and writing.

use core::fmt;

/// The size of the larger kind of sector.
pub const MAX_SIZE: usize = 536;

/// The first byte of every usable sector.
pub const TAG: u8 = 0xc9;

/// The content of a sector. A smaller one is followed by FFh.
pub type SectorData = [u8; MAX_SIZE];

/// A physical sector. [`Part::sector`](crate::part::Part::sector) makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sector(pub(crate) u16);

impl Sector {
    /// Its address on the chip.
    pub fn number(self) -> u16 {
        self.0
    }
}

impl fmt::Display for Sector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Counts the bits in which two byte strings differ.
pub fn distance(a: &[u8], b: &[u8]) -> u32 {
    a.iter().zip(b).map(|(a, b)| (a ^ b).count_ones()).sum()
}
