// SPDX-License-Identifier: GPL-2.0

//! The layout of a dump file: the array, followed by a trailer that holds a signature, the
//! configuration register and the DIS.

use core::ops::Range;

use crate::spec::Part;

/// The signature that follows the array in a dump file, with format version 1 in its last two
/// bytes.
pub(super) const MAGIC_AND_VERSION: &[u8] = b"NX25FSIM\x00\x01";

/// Gives the byte range of each field in the dump file of one part.
#[derive(Clone, Copy)]
pub(crate) struct Layout(pub(crate) &'static Part);

/// Returns the range of `len` bytes that directly follows `previous`.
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

    /// Returns the length of a full dump in bytes.
    pub(super) fn size(self) -> usize {
        self.dis().end
    }

    /// Returns whether a file of `size` bytes can be a plain dump or a full dump of this part.
    pub(super) fn fits(self, size: u64) -> bool {
        size == self.array().end as u64 || size == self.size() as u64
    }
}
