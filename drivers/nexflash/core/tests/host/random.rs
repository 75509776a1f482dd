// SPDX-License-Identifier: GPL-2.0

//! Seeded random input, and the loop that runs a test with many seeds.

use std::{collections::BTreeSet, env, thread};

/// A SplitMix64 generator.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ mixed >> 31) as usize % limit
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn bytes(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| self.below(256) as u8).collect()
    }

    /// `count` different numbers below `limit`, in ascending order.
    pub fn distinct(&mut self, count: usize, limit: usize) -> Vec<usize> {
        let mut numbers = BTreeSet::new();
        while numbers.len() < count {
            numbers.insert(self.below(limit));
        }
        numbers.into_iter().collect()
    }

    /// Draws up to `most` restricted (factory-defective) sectors: anywhere, or clustered at the
    /// start or at the end.
    pub fn restricted(&mut self, most: usize, sectors: u16) -> Vec<u16> {
        let (all, some) = (usize::from(sectors), self.below(most + 1));
        let count = self.pick(&[0, most, some, some]);
        let (start, len) = self.pick(&[
            (0, all),
            (0, all),
            (0, most + 8),
            (all - most - 8, most + 8),
        ]);
        self.distinct(count, len)
            .iter()
            .map(|n| (start + n) as u16)
            .collect()
    }
}

struct Case(u64);

impl Drop for Case {
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!("repeat this case with SEED={}", self.0);
        }
    }
}

fn chosen_seed() -> Option<u64> {
    let seed = env::var("SEED").ok()?;
    Some(seed.parse().expect("SEED is a number"))
}

/// Like [`cases`], until the property says that it has been tried enough.
pub fn cases_until(mut property: impl FnMut(&mut Random) -> bool) -> bool {
    let chosen = chosen_seed();
    let first =
        env::var("FIRST_SEED").map_or(1, |seed| seed.parse().expect("FIRST_SEED is a number"));
    for seed in chosen.map_or(first..=u64::MAX, |seed| seed..=seed) {
        let _case = Case(seed);
        if property(&mut Random(seed)) {
            break;
        }
    }
    chosen.is_none()
}

/// Tries a property with each of `count` seeds. Returns false if `SEED` has chosen just one.
pub fn cases(count: u64, mut property: impl FnMut(&mut Random)) -> bool {
    let mut rest = count;
    cases_until(|random| {
        property(random);
        rest -= 1;
        rest == 0
    })
}
