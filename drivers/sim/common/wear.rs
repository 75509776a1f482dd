// SPDX-License-Identifier: GPL-2.0

//! The blocks of a parallel device that the `wear` command has marked to fail.

use kernel::prelude::*;

use crate::words::ParseResult;

struct WornBlock<B> {
    block: B,
    /// How many more erases succeed. At 0, every write and erase of the block fails.
    erases_left: u32,
}

/// The erase blocks that are wearing out, or have worn out. A value of `B` identifies a block.
pub struct WornBlocks<B>(KVec<WornBlock<B>>);

impl<B> Default for WornBlocks<B> {
    fn default() -> Self {
        Self(KVec::new())
    }
}

impl<B: Copy + PartialEq> WornBlocks<B> {
    /// Makes `block` fail after `erases_left` more erases, in place of any earlier limit.
    pub fn set(&mut self, block: B, erases_left: u32) -> ParseResult {
        self.0.retain(|other| other.block != block);
        let pushed = self.0.push(WornBlock { block, erases_left }, GFP_KERNEL);
        pushed.map_err(|_| "more free memory".into())
    }

    /// Returns the blocks that have no erases left, and so fail.
    #[inline]
    pub fn failing(&self) -> impl Iterator<Item = B> + '_ {
        let failing = self.0.iter().filter(|worn| worn.erases_left == 0);
        failing.map(|worn| worn.block)
    }

    /// Counts one completed erase of `block`.
    pub fn count_erase(&mut self, block: B) {
        if let Some(worn) = self.0.iter_mut().find(|worn| worn.block == block) {
            worn.erases_left = worn.erases_left.saturating_sub(1);
        }
    }

    /// Makes every block sound again.
    pub fn clear(&mut self) {
        self.0.clear();
    }
}
