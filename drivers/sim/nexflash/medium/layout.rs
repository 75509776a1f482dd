// SPDX-License-Identifier: GPL-2.0

//! Where an image has what: the array, and a trailer with the rest.

use core::ops::Range;

use crate::spec::Part;

pub(super) const MAGIC_AND_VERSION: &[u8] = b"NX25FSIM\x00\x01";

#[derive(Clone, Copy)]
pub(crate) struct Layout(pub(crate) &'static Part);

fn after(previous: Range<usize>, len: usize) -> Range<usize> {
    previous.end..previous.end + len
}

impl Layout {
    pub(crate) fn array(self) -> Range<usize> {
        0..self.0.sectors * self.0.sector_size
    }

    pub(super) fn signature(self) -> Range<usize> {
        after(self.array(), MAGIC_AND_VERSION.len())
    }

    pub(super) fn configuration(self) -> Range<usize> {
        after(self.signature(), size_of::<u16>())
    }

    pub(crate) fn dis(self) -> Range<usize> {
        after(self.configuration(), self.0.sector_size)
    }

    pub(super) fn size(self) -> usize {
        self.dis().end
    }

    /// Whether a file of this size is a plain dump or a whole image.
    pub(super) fn fits(self, size: u64) -> bool {
        size == self.array().end as u64 || size == self.size() as u64
    }
}
