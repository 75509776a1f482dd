// SPDX-License-Identifier: GPL-2.0

//! A seeded source of random numbers (SplitMix64).

pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((bits ^ bits >> 31) % limit as u64) as usize
    }

    /// Random bytes that are neither zero nor FFh, so that a hole or a torn write always shows.
    pub fn bytes(&mut self, length: usize) -> Vec<u8> {
        (0..length).map(|_| 1 + self.below(254) as u8).collect()
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.below(last + 1));
        }
    }
}
