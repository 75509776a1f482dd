// SPDX-License-Identifier: GPL-2.0

//! How often a block has been erased in format 2. See Documentation/format.rst.

use core::ops::Range;

/// The pages of a block that can have generations.
pub const BLOCK_PAGES: u16 = 32;

/// Where a sector, and so a page's content, has its stamp.
pub const STAMP: Range<usize> = 1..3;

/// After this many generations the first one comes again. None lasts longer than [`BLOCK_PAGES`].
const PERIOD: u8 = 128;

/// Generations 1 to 128 follow each other in a circle. Generation 0 is format 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Generation(u8);

impl Generation {
    /// That of a sector in format 1, which is older than any other.
    pub const ORIGINAL: Self = Self(0);

    /// What an erase leads to.
    pub fn next(self) -> Self {
        Self(self.0 % PERIOD + 1)
    }

    /// Whether `other` has replaced this one.
    pub fn is_older_than(self, other: Self) -> bool {
        match (self.0, other.0) {
            (_, 0) => false,
            (0, _) => true,
            (this, other) => (1..PERIOD / 2).contains(&(other.wrapping_sub(this) % PERIOD)),
        }
    }

    /// Two stamps differ in at least four bits, and bits that all fail in one direction do not turn
    /// one of format 2 into another.
    pub fn stamp(self) -> [u8; 2] {
        let number = self.0 % PERIOD;
        let byte = number << 1 | (number.count_ones() % 2) as u8;
        match self {
            Self::ORIGINAL => [0xff; 2],
            _ => [byte, !byte],
        }
    }

    /// Reads a stamp that has no wrong bit.
    pub fn of_stamp(stamp: &[u8]) -> Option<Self> {
        let number = *stamp.first()? >> 1;
        let named = Self(if number == 0 { PERIOD } else { number });
        [named, Self::ORIGINAL]
            .into_iter()
            .find(|generation| generation.stamp() == stamp)
    }

    /// Which of its block's sectors holds page `index` of that block.
    pub fn slot(self, index: u16) -> u16 {
        (index % BLOCK_PAGES + u16::from(self.0)) % BLOCK_PAGES
    }

    /// The page that lies in `slot`.
    pub fn index(self, slot: u16) -> u16 {
        slot.wrapping_sub(self.0.into()) % BLOCK_PAGES
    }

    /// The slot of the last page, which is where the erase that began this generation has written.
    pub fn last_slot(self) -> u16 {
        self.slot(BLOCK_PAGES - 1)
    }

    /// The generations that begin with a write to `slot`.
    pub fn born_in(slot: u16) -> impl Iterator<Item = Self> {
        let all = (1..=PERIOD).map(Self);
        all.filter(move |generation| generation.last_slot() == slot)
    }
}
