// SPDX-License-Identifier: GPL-2.0

//! The units that users see. A [`Map`](crate::map::Map) makes them.

use core::ops::Range;

/// The data bytes of a page.
pub const PAGE_SIZE: usize = 512;

/// The unit of writing and of error correction: one sector, or two small ones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Page(pub(crate) u16);

/// The unit of erasing, and of going bad.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Block(pub(crate) u16);

/// Consecutive pages.
#[derive(Clone, Debug, PartialEq)]
pub struct Pages(pub(crate) Range<u16>);

impl Page {
    /// Its place among the pages.
    pub fn number(self) -> u16 {
        self.0
    }

    /// Where its data starts on the device.
    pub fn offset(self) -> u64 {
        u64::from(self.0) * PAGE_SIZE as u64
    }
}

impl Block {
    /// Its place among the blocks.
    pub fn number(self) -> u16 {
        self.0
    }
}

impl Pages {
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
