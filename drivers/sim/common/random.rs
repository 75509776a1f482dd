// SPDX-License-Identifier: GPL-2.0

//! Seeded pseudo-random numbers, so that a run with injected faults can be repeated exactly.

use core::ops::Range;

/// A SplitMix64 pseudo-random number generator.
pub struct Random(u64);

impl Random {
    /// Creates a generator. Equal seeds give equal sequences.
    pub fn new(seed: u32) -> Self {
        Self(seed.into())
    }

    /// Returns 32 random bits.
    pub fn next_u32(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed >> 32) as u32
    }

    /// Returns a random number in `range`, or the start of `range` if that is empty.
    pub fn in_range(&mut self, range: Range<usize>) -> usize {
        range.start + ((u64::from(self.next_u32()) * u64::from(range.len() as u32)) >> 32) as usize
    }

    /// Fills `bytes` with random values.
    pub fn fill(&mut self, bytes: &mut [u8]) {
        for chunk in bytes.chunks_mut(4) {
            chunk.copy_from_slice(&self.next_u32().to_le_bytes()[..chunk.len()]);
        }
    }

    /// Draws `count` different numbers from `range`, and yields them in ascending order. Yields all
    /// of `range` if it has no more than `count` numbers.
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
