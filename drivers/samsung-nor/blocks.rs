// SPDX-License-Identifier: GPL-2.0

//! Where the blocks and the dies lie.

use core::{num::NonZeroU32, ops::Range};

use flash_abstractions::mtd::Regions;
use kernel::prelude::*;

pub(crate) struct Block {
    pub(crate) number: usize,
    pub(crate) bytes: Range<u32>,
    /// /WP protects it.
    pub(crate) outermost: bool,
}

pub(crate) struct Blocks {
    pub(crate) all: KVVec<Block>,
    die_size: NonZeroU32,
}

impl Blocks {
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
            // Two at each end that has boot blocks, or else one at either.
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

    /// The blocks that have any of these bytes, with their numbers.
    pub(crate) fn within(&self, bytes: &Range<u64>) -> impl Iterator<Item = &Block> {
        let first = self
            .all
            .partition_point(|block| u64::from(block.bytes.end) <= bytes.start);
        let end = self
            .all
            .partition_point(|block| u64::from(block.bytes.start) < bytes.end);
        self.all.iter().take(end).skip(first)
    }

    /// The start of the die that has `address`.
    pub(crate) fn die_of(&self, address: u32) -> u32 {
        address - address % self.die_size
    }

    /// The bytes of each die.
    pub(crate) fn dies(&self) -> impl Iterator<Item = Range<u64>> + '_ {
        let end = self.all.last().map_or(0, |block| block.bytes.end);
        let size = u64::from(self.die_size.get());
        let starts = (0..).map(move |die| die * size);
        starts.map_while(move |start| (start < end.into()).then_some(start..start + size))
    }
}
