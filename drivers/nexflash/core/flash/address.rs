// SPDX-License-Identifier: GPL-2.0

//! Where on the chip a page is stored.

use crate::{
    generation::{Generation, BLOCK_PAGES},
    page::{Block, Page},
};

/// The location of a page on the chip, and the generation (its block's erase counter) that is
/// expected there.
#[derive(Clone, Copy)]
pub(super) struct PageAddress {
    /// The page number that the map translates into sectors. In format 2 it differs from the number
    /// that the user sees, because pages move within their block at each erase.
    pub(super) physical_page: Page,
    /// The generation (the erase counter) of the page's block.
    pub(super) generation: Generation,
    /// Whether the page's sector is known to have been written before its block's last erase, so
    /// that the page reads as erased.
    pub(super) stale: bool,
}

impl PageAddress {
    /// The address of a page of a block in sector format 1.
    pub(super) fn in_format_1(page: Page) -> Self {
        Self {
            physical_page: page,
            generation: Generation::FORMAT_1,
            stale: false,
        }
    }

    /// The position of the page's sector within a block of 32 pages.
    pub(super) fn slot(&self) -> u16 {
        self.physical_page.number() % BLOCK_PAGES
    }

    /// The page that the user sees at this address.
    pub(super) fn logical_page(&self) -> Page {
        Page(self.physical_page.number() - self.slot() + self.generation.index(self.slot()))
    }
}

/// The physical page at position `slot` within a block of 32 pages.
pub(super) fn physical_page(block: Block, slot: u16) -> Page {
    Page(block.number() * BLOCK_PAGES + slot)
}
