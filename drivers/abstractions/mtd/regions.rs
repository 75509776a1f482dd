// SPDX-License-Identifier: GPL-2.0

//! Erase regions, for a device whose erase blocks differ in size.

use core::ops::Range;

use kernel::prelude::*;

use crate::bindings;

/// The most regions that a device can have. A CFI chip has up to four, so this allows four chips.
const MAX_REGIONS: usize = 16;

/// The erase regions of a device, in address order from offset 0. Each region is a run of blocks of
/// one size. An empty list means that all blocks of the device have the same size.
#[derive(Clone, Copy, Default)]
pub struct Regions {
    regions: [Region; MAX_REGIONS],
    len: usize,
}

/// Consecutive erase blocks of one size. [`Regions::push`] checks that the end fits in a `u32`.
#[derive(Clone, Copy, Default)]
struct Region {
    start: u32,
    block_size: u32,
    count: u32,
}

impl Region {
    /// The byte offset of block `index` of this region. An `index` equal to the region's block
    /// count gives the end of the region.
    fn block_start(self, index: u32) -> u32 {
        self.start + index * self.block_size
    }

    fn end(self) -> u32 {
        self.block_start(self.count)
    }
}

impl Regions {
    /// Appends a region of `count` blocks of `block_size` bytes. Fails with `EINVAL` if the size is
    /// not a power of two, if `count` is zero, or if the region would reach 4 GiB. Fails with
    /// `E2BIG` if there are 16 regions already.
    pub fn push(&mut self, block_size: u32, count: u32) -> Result {
        let end = self.size() + u64::from(block_size) * u64::from(count);
        if !block_size.is_power_of_two() || count == 0 || end > u32::MAX.into() {
            return Err(EINVAL);
        }
        let start = self.size().try_into()?;
        *self.regions.get_mut(self.len).ok_or(E2BIG)? = Region {
            start,
            block_size,
            count,
        };
        self.len += 1;
        Ok(())
    }

    fn iter(&self) -> impl Iterator<Item = Region> + '_ {
        self.regions.iter().copied().take(self.len)
    }

    /// The total size of all blocks in bytes.
    pub fn size(&self) -> u64 {
        self.iter().last().map_or(0, |region| region.end().into())
    }

    /// The size of the largest block in bytes, or zero if there are no regions.
    pub fn largest(&self) -> u32 {
        self.iter()
            .map(|region| region.block_size)
            .max()
            .unwrap_or(0)
    }

    /// The byte range of each erase block, in ascending order.
    pub fn blocks(&self) -> impl Iterator<Item = Range<u32>> + '_ {
        self.iter().flat_map(|region| {
            (0..region.count)
                .map(move |index| region.block_start(index)..region.block_start(index + 1))
        })
    }

    /// Whether a block starts or ends at `offset`.
    pub(super) fn is_boundary(&self, offset: u64) -> bool {
        self.iter().any(|region| {
            let (start, end) = (u64::from(region.start), u64::from(region.end()));
            (start..=end).contains(&offset)
                && (offset - start) & u64::from(region.block_size - 1) == 0
        })
    }

    /// Builds the array that `mtd_info.eraseregions` points to.
    pub(super) fn table(&self) -> Result<KVec<bindings::mtd_erase_region_info>> {
        let mut table = KVec::new();
        for region in self.iter() {
            let entry = bindings::mtd_erase_region_info {
                offset: region.start.into(),
                erasesize: region.block_size,
                numblocks: region.count,
                ..Default::default()
            };
            table.push(entry, GFP_KERNEL)?;
        }
        Ok(table)
    }
}
