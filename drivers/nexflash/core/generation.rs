// SPDX-License-Identifier: GPL-2.0

//! The generation of an erase block: a counter that each erase in format 2 advances.
//!
//! A *slot* is a position among the 32 sectors of a block. Each erase moves every page on by one
//! slot, which spreads the wear. See Documentation/format.rst.

use core::ops::Range;

/// The number of pages, and of sectors, in an erase block that can be in sector format 2.
pub const BLOCK_PAGES: u16 = 32;

/// The bytes of a sector that hold its *stamp*, the encoded generation in which it was written.
pub const STAMP: Range<usize> = 1..3;

/// The number of generations after which a block's erase counter wraps. Every sector is rewritten
/// within [`BLOCK_PAGES`] erases, so the generations of one block can always be put in order.
const PERIOD: u8 = 128;

/// The value of a block's erase counter: 0 for sector format 1, or 1 to 128 for format 2, where 1
/// follows 128.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Generation(u8);

impl Generation {
    /// The generation of a sector in sector format 1. It is older than all generations of format 2.
    pub const FORMAT_1: Self = Self(0);

    /// The generation that a block has after its next erase in sector format 2.
    pub fn next(self) -> Self {
        Self(self.0 % PERIOD + 1)
    }

    /// Whether `other` is between 1 and 63 erases later than `self`, or `self` alone is format 1.
    pub fn is_older_than(self, other: Self) -> bool {
        match (self.0, other.0) {
            (_, 0) => false,
            (0, _) => true,
            (this, other) => (1..PERIOD / 2).contains(&(other.wrapping_sub(this) % PERIOD)),
        }
    }

    /// Encodes the generation for the [`STAMP`] bytes of a sector.
    ///
    /// Any two stamps differ in at least four bits. All stamps of format 2 have eight 0 bits, so
    /// bits that fail in one direction cannot turn one of them into another.
    pub fn stamp(self) -> [u8; 2] {
        let number = self.0 % PERIOD;
        let byte = number << 1 | (number.count_ones() % 2) as u8;
        match self {
            Self::FORMAT_1 => [0xff; 2],
            _ => [byte, !byte],
        }
    }

    /// Decodes a stamp, the bytes in which a sector stores its generation. Returns `None` if any of
    /// their bits is wrong.
    pub fn of_stamp(stamp: &[u8]) -> Option<Self> {
        let number = *stamp.first()? >> 1;
        let named = Self(if number == 0 { PERIOD } else { number });
        [named, Self::FORMAT_1]
            .into_iter()
            .find(|generation| generation.stamp() == stamp)
    }

    /// The slot (the sector position within a block) that holds page `index` in this generation.
    pub fn slot(self, index: u16) -> u16 {
        (index % BLOCK_PAGES + u16::from(self.0)) % BLOCK_PAGES
    }

    /// The index, within its block, of the page that lies at sector position `slot` in this
    /// generation.
    pub fn index(self, slot: u16) -> u16 {
        slot.wrapping_sub(self.0.into()) % BLOCK_PAGES
    }

    /// The slot (the sector position within a block) to which the erase that began this generation
    /// wrote its erase marker. The block's last page lies there.
    pub fn marker_slot(self) -> u16 {
        self.slot(BLOCK_PAGES - 1)
    }

    /// The four generations of sector format 2 that have their erase marker (the sector that
    /// records the erase) at position `slot` of a block.
    pub fn with_marker_in(slot: u16) -> impl Iterator<Item = Self> {
        let all = (1..=PERIOD).map(Self);
        all.filter(move |generation| generation.marker_slot() == slot)
    }
}
