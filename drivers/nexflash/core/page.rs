// SPDX-License-Identifier: GPL-2.0

//! Pages and erase blocks, the units of the MTD device. Only a [`Map`](crate::map::Map) creates them,
//! so their numbers are always in range.

use core::ops::Range;

/// The number of data bytes in a page.
pub const PAGE_SIZE: usize = 512;

/// A page, the unit of writing and of error correction: one sector of 536 bytes, or two of 264.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Page(pub(crate) u16);

/// An erase block, the unit that is erased or marked bad.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Block(pub(crate) u16);

/// A range of consecutive pages, and an iterator over them.
#[derive(Clone, Debug, PartialEq)]
pub struct Pages(pub(crate) Range<u16>);

impl Page {
    /// The page's number, counted from the start of the device.
    pub fn number(self) -> u16 {
        self.0
    }

    /// The offset of the page's data on the device, in bytes.
    pub fn offset(self) -> u64 {
        u64::from(self.0) * PAGE_SIZE as u64
    }
}

impl Block {
    /// The block's number, counted from the start of the device.
    pub fn number(self) -> u16 {
        self.0
    }
}

impl Pages {
    /// The range that consists of `page` alone.
    pub(crate) fn only(page: Page) -> Self {
        Self(page.0..page.0.saturating_add(1))
    }

    /// The page that the iterator gives next.
    pub fn peek(&self) -> Option<Page> {
        self.clone().next()
    }
}

impl Iterator for Pages {
    type Item = Page;

    fn next(&mut self) -> Option<Page> {
        self.0.next().map(Page)
    }
}

impl DoubleEndedIterator for Pages {
    fn next_back(&mut self) -> Option<Page> {
        self.0.next_back().map(Page)
    }
}
