// SPDX-License-Identifier: GPL-2.0

//! Seeded random numbers, so that every run can be repeated.

use core::ops::Range;

/// A SplitMix64 generator.
pub struct Random(u64);

impl Random {
    /// The same seed gives the same numbers.
    pub fn new(seed: u32) -> Self {
        Self(seed.into())
    }

    /// Any number.
    pub fn next_u32(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed >> 32) as u32
    }

    /// A number in `range`, or its start if it is empty.
    pub fn in_range(&mut self, range: Range<usize>) -> usize {
        range.start + ((u64::from(self.next_u32()) * u64::from(range.len() as u32)) >> 32) as usize
    }

    /// Any bytes.
    pub fn fill(&mut self, bytes: &mut [u8]) {
        for chunk in bytes.chunks_mut(4) {
            chunk.copy_from_slice(&self.next_u32().to_le_bytes()[..chunk.len()]);
        }
    }

    /// `count` different numbers of `range` in ascending order, or all of them if it has fewer.
    pub fn sample(
        &mut self,
        range: Range<usize>,
        mut count: usize,
    ) -> impl Iterator<Item = usize> + '_ {
        let end = range.end;
        range.filter(move |number| {
            let chosen = count > 0 && self.in_range(0..end - number) < count;
            count -= usize::from(chosen);
            chosen
        })
    }
}
