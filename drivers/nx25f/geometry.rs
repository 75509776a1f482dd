// SPDX-License-Identifier: GPL-2.0

//! The shape of the array.

use kernel::fmt;

/// How many sectors the array has.
pub(crate) const SECTORS: u16 = 2048;

/// How many bytes a sector has.
pub(crate) const SECTOR_SIZE: usize = 536;

/// The first byte of every usable sector.
pub(crate) const TAG: u8 = 0xc9;

/// The content of a sector.
pub(crate) type Image = [u8; SECTOR_SIZE];

/// A physical sector. Its number is below [`SECTORS`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Sector(u16);

impl Sector {
    pub(crate) const LAST: Self = Self(SECTORS - 1);

    /// Where the factory keeps copies of the device information sector.
    pub(crate) const DIS_COPIES: [Self; 2] = [Self(SECTORS - 2), Self::LAST];

    pub(crate) fn new(number: u16) -> Option<Self> {
        (number < SECTORS).then_some(Self(number))
    }

    /// Keeps the bits of `number` that the chip decodes.
    pub(crate) fn wrapping(number: u16) -> Self {
        Self(number % SECTORS)
    }

    pub(crate) fn number(self) -> u16 {
        self.0
    }

    /// The sectors whose address differs from this one's in a single bit.
    pub(crate) fn neighbours(self) -> impl Iterator<Item = Self> {
        (0..SECTORS.ilog2()).map(move |bit| Self(self.0 ^ (1 << bit)))
    }
}

impl fmt::Display for Sector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0)
    }
}

/// Counts the bits in which two byte strings differ.
pub(crate) fn distance(a: &[u8], b: &[u8]) -> u32 {
    a.iter().zip(b).map(|(a, b)| (a ^ b).count_ones()).sum()
}
