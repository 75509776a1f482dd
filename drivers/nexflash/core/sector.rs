// SPDX-License-Identifier: GPL-2.0

//! Sectors, the units in which the chip reads and programs.

use core::fmt;

/// The size in bytes of the largest sector that any part has.
pub const MAX_SIZE: usize = 536;

/// The tag: the value of the first byte of every sector that is not restricted (factory-defective).
/// The data sheet asks that writes keep it.
pub const TAG: u8 = 0xc9;

/// The bytes of one sector. On parts with smaller sectors, the rest is filled with FFh.
pub type SectorData = [u8; MAX_SIZE];

/// A physical sector. [`Part::sector`](crate::part::Part::sector) makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sector(pub(crate) u16);

impl Sector {
    /// The sector's address on the chip.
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
