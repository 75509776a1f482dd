// SPDX-License-Identifier: GPL-2.0

//! Erase blocks of more than one size.

use core::ops::Range;

use kernel::prelude::*;

use crate::bindings;

/// CFI has four for each chip.
const MOST: usize = 16;

/// Runs of equal blocks, from the start of a device. With none, all blocks have one size.
#[derive(Clone, Copy, Default)]
pub struct Regions {
    /// The size of a block, and how many there are.
    runs: [(u32, u32); MOST],
    len: usize,
}

impl Regions {
    /// Appends `count` blocks. Their size must be a power of two, and they must end within 4 GiB.
    pub fn push(&mut self, block_size: u32, count: u32) -> Result {
        let end = self.size() + u64::from(block_size) * u64::from(count);
        if !block_size.is_power_of_two() || count == 0 || end > u32::MAX.into() {
            return Err(EINVAL);
        }
        *self.runs.get_mut(self.len).ok_or(E2BIG)? = (block_size, count);
        self.len += 1;
        Ok(())
    }

    /// Where each run starts, the size of its blocks, and their number.
    fn runs(&self) -> impl Iterator<Item = (u32, u32, u32)> + '_ {
        self.runs[..self.len]
            .iter()
            .scan(0, |next, &(size, count)| {
                let start = core::mem::replace(next, *next + size * count);
                Some((start, size, count))
            })
    }

    /// The bytes of all blocks.
    pub fn size(&self) -> u64 {
        self.runs()
            .last()
            .map_or(0, |(start, size, count)| (start + size * count).into())
    }

    /// The size of the largest block, or zero.
    pub fn largest(&self) -> u32 {
        self.runs().map(|(_, size, _)| size).max().unwrap_or(0)
    }

    /// The bytes of each block.
    pub fn blocks(&self) -> impl Iterator<Item = Range<u32>> + '_ {
        self.runs().flat_map(|(start, size, count)| {
            (0..count).map(move |index| start + index * size..start + (index + 1) * size)
        })
    }

    /// Whether a block starts or ends at `offset`.
    pub(super) fn is_boundary(&self, offset: u64) -> bool {
        self.runs().any(|(start, size, count)| {
            let within = offset.checked_sub(start.into());
            within.is_some_and(|at| at <= (size * count).into() && at & u64::from(size - 1) == 0)
        })
    }

    pub(super) fn table(&self) -> Result<KVec<bindings::mtd_erase_region_info>> {
        let mut table = KVec::new();
        for (start, erasesize, numblocks) in self.runs() {
            let region = bindings::mtd_erase_region_info {
                offset: start.into(),
                erasesize,
                numblocks,
                ..Default::default()
            };
            table.push(region, GFP_KERNEL)?;
        }
        Ok(table)
    }
}
