// SPDX-License-Identifier: GPL-2.0

//! The layout of the chip: the address range of each erase block and of each die.

use core::{num::NonZeroU32, ops::Range};

use flash_abstractions::mtd::Regions;
use kernel::prelude::*;

/// One erase block, which is also the unit of locking.
pub(crate) struct Block {
    /// The block's index, counted across all dies.
    pub(crate) number: usize,
    /// The block's byte offsets within the chip.
    pub(crate) bytes: Range<u32>,
    /// Whether the block is one of those at the ends of a die that a low /WP pin protects.
    pub(crate) outermost: bool,
}

/// All erase blocks of the chip.
pub(crate) struct Blocks {
    /// The blocks in address order.
    pub(crate) all: KVVec<Block>,
    /// The size of each die, in bytes.
    die_size: NonZeroU32,
}

impl Blocks {
    /// Lists the blocks of the CFI erase `regions`, and marks those that /WP protects.
    pub(crate) fn new(regions: &Regions, die_size: NonZeroU32) -> Result<Self> {
        let mut all = KVVec::new();
        for (number, bytes) in regions.blocks().enumerate() {
            let block = Block {
                number,
                bytes,
                outermost: false,
            };
            all.push(block, GFP_KERNEL)?;
        }
        let is_boot = |block: &Block| block.bytes.len() < regions.largest() as usize;
        for die in all.chunk_by_mut(|a, b| a.bytes.start / die_size == b.bytes.start / die_size) {
            let (bottom, top) = (
                die.first().is_some_and(is_boot),
                die.last().is_some_and(is_boot),
            );
            // /WP protects two blocks at each end of a die that has (small) boot blocks. On a die
            // with uniform blocks, it protects one block at each end.
            let count = |has_boot| {
                if has_boot {
                    2
                } else {
                    usize::from(!bottom && !top)
                }
            };
            die.iter_mut()
                .take(count(bottom))
                .for_each(|block| block.outermost = true);
            die.iter_mut()
                .rev()
                .take(count(top))
                .for_each(|block| block.outermost = true);
        }
        Ok(Self { all, die_size })
    }

    /// Returns the blocks that overlap the range `bytes`.
    pub(crate) fn within(&self, bytes: &Range<u64>) -> impl Iterator<Item = &Block> {
        let first = self
            .all
            .partition_point(|block| u64::from(block.bytes.end) <= bytes.start);
        let end = self
            .all
            .partition_point(|block| u64::from(block.bytes.start) < bytes.end);
        self.all.iter().take(end).skip(first)
    }

    /// Returns the byte offset at which the die that contains `address` starts.
    pub(crate) fn die_of(&self, address: u32) -> u32 {
        address - address % self.die_size
    }

    /// Returns the byte range of each die.
    pub(crate) fn dies(&self) -> impl Iterator<Item = Range<u64>> + '_ {
        let end = self.all.last().map_or(0, |block| block.bytes.end);
        let size = u64::from(self.die_size.get());
        let starts = (0..).map(move |die| die * size);
        starts.map_while(move |start| (start < end.into()).then_some(start..start + size))
    }
}
