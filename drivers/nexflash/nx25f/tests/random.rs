// SPDX-License-Identifier: GPL-2.0

//! Helpers for the KUnit suites: sectors, lists of restricted sectors, and seeded random numbers.

use nexflash::{
    dis::Restricted,
    part::{Part, PARTS},
    sector::Sector,
};

pub(crate) const NX25F080A: &Part = &PARTS[0];
const SECTORS: u16 = NX25F080A.sectors;

pub(crate) fn sector(number: u16) -> Sector {
    NX25F080A
        .sector(number)
        .unwrap_or_else(|| sector(SECTORS - 1))
}

/// A xorshift generator. Its seed must not be zero.
pub(crate) struct Random(pub(crate) u32);

impl Random {
    pub(crate) fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 17;
        self.0 ^= self.0 << 5;
        self.0 as usize % limit
    }

    pub(crate) fn fill(&mut self, bytes: &mut [u8]) {
        bytes.fill_with(|| self.below(256) as u8);
    }

    /// Returns `count` different random numbers below `limit`, in ascending order.
    pub(crate) fn choose(
        &mut self,
        mut count: usize,
        limit: usize,
    ) -> impl Iterator<Item = usize> + '_ {
        (0..limit).filter(move |number| {
            let chosen = count > 0 && self.below(limit - number) < count;
            count -= usize::from(chosen);
            chosen
        })
    }

    pub(crate) fn restricted(&mut self, count: usize) -> Restricted {
        listing(self.choose(count, SECTORS.into()).map(|n| n as u16))
    }
}

pub(crate) fn listing(sectors: impl IntoIterator<Item = u16>) -> Restricted {
    Restricted::new(sectors.into_iter(), SECTORS).unwrap_or(Restricted::NONE)
}

/// Inverts bit `bit % 8` of byte `bit / 8`.
pub(crate) fn flip(bytes: &mut [u8], bit: usize) {
    bytes[bit / 8] ^= 1 << (bit % 8);
}
