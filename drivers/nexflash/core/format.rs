// SPDX-License-Identifier: GPL-2.0

//! What the bytes of a page mean, and where they lie in its sectors. See Documentation/format.rst.

use core::ops::Range;

use crate::{
    page::PAGE_SIZE,
    sector::{distance, SectorData, MAX_SIZE, TAG},
};

/// The most out-of-band (OOB) bytes that a page has.
pub const MAX_OOB: usize = 24;

/// A whole page in memory: its OOB bytes, padded with FFh to [`MAX_OOB`], and then its data.
pub type PageData = [u8; MAX_OOB + PAGE_SIZE];

/// The OOB bytes of a page, as they lie at the start of a [`PageData`].
pub type Oob = [u8; MAX_OOB];

/// Where a [`PageData`] has its data.
pub const DATA: Range<usize> = MAX_OOB..MAX_OOB + PAGE_SIZE;

/// One field of a bad-block mark: `bytes` at offset `start` of the sector, of which up to
/// `tolerance` bits may be wrong.
#[derive(Debug, PartialEq)]
struct Signature {
    start: usize,
    bytes: &'static [u8],
    tolerance: u32,
}

/// How pages are kept in sectors of one size.
///
/// Each sector starts with a *head*, of the tag and some OOB bytes, and goes on with its share of
/// the data. The OOB bytes of a page are the heads of its sectors, a byte from each in turn.
#[derive(Debug, PartialEq)]
pub struct Format {
    /// The size of a sector, in bytes.
    pub sector_size: usize,
    /// How many sectors make one page. This is a power of two.
    pub sectors: usize,
    /// The OOB bytes that are free for the user. Any bytes between the tags and this range are FFh,
    /// except in a bad-block mark.
    pub free: Range<usize>,
    /// The OOB bytes that hold the error-correcting code (ECC). No OOB bytes follow them.
    pub ecc: Range<usize>,
    mark: &'static [Signature],
    /// Whether a bad-block mark overwrites a part of the ECC, for lack of other room.
    pub(crate) marks_over_ecc: bool,
}

/// The format for sectors of 536 bytes. Its bad-block mark has a second field, because one random
/// sector in 26 would match the first.
pub const WIDE: Format = Format {
    sector_size: 536,
    sectors: 1,
    free: 3..11,
    ecc: 11..24,
    mark: &[
        Signature {
            start: 1,
            bytes: &[0, 0],
            tolerance: 4,
        },
        Signature {
            start: 3,
            bytes: b"BADBLOCK",
            tolerance: 8,
        },
    ],
    marks_over_ecc: false,
};

/// The format for sectors of 264 bytes. Two sectors make a page and share an ECC that corrects 8
/// bits. One sector has room only for a code of 4 bits, which would accept one torn sector in 350.
pub const NARROW: Format = Format {
    sector_size: 264,
    sectors: 2,
    free: 2..3,
    ecc: 3..16,
    mark: &[Signature {
        start: 2,
        bytes: b"BADBLK",
        tolerance: 4,
    }],
    marks_over_ecc: true,
};

impl Format {
    /// The number of OOB bytes in a page.
    pub fn oob_size(&self) -> usize {
        self.ecc.end
    }

    /// The number of bytes at the start of each sector that are not data.
    pub fn head_size(&self) -> usize {
        self.oob_size() >> self.sectors.trailing_zeros()
    }

    /// The OOB bytes that the ECC protects: all except the sectors' tag bytes and the ECC itself.
    pub(crate) fn covered(&self) -> Range<usize> {
        self.sectors..self.free.end
    }

    /// Returns an erased page: the tag byte (C9h) of each sector, and FFh everywhere else.
    pub fn blank(&self) -> PageData {
        let mut content = [0xff; DATA.end];
        self.tag(&mut content);
        content
    }

    /// Turns `content` into an erased page, without a copy of a page on the stack.
    pub(crate) fn erase(&self, content: &mut PageData) {
        content.fill(0xff);
        self.tag(content);
    }

    /// Sets the first byte of each sector of a page to the tag, C9h.
    pub fn tag(&self, content: &mut PageData) {
        content[..self.sectors].fill(TAG);
    }

    /// The offset among a page's OOB bytes of byte `byte` of its sector `index`. The byte must be
    /// one of those that precede the sector's data.
    fn oob_index(&self, index: usize, byte: usize) -> usize {
        byte * self.sectors + index
    }

    /// The bytes of a [`PageData`] that are the data of sector `index`.
    fn data_range(&self, index: usize) -> Range<usize> {
        let len = self.sector_size - self.head_size();
        DATA.start + index * len..DATA.start + (index + 1) * len
    }

    /// The bytes that sector `index` of a page stores.
    pub fn split(&self, content: &PageData, index: usize) -> SectorData {
        let mut image = [0xff; MAX_SIZE];
        let (head, data) = image[..self.sector_size].split_at_mut(self.head_size());
        for (at, byte) in head.iter_mut().enumerate() {
            *byte = content[self.oob_index(index, at)];
        }
        data.copy_from_slice(&content[self.data_range(index)]);
        image
    }

    /// Copies the bytes of sector `index` to their places in the page `content`.
    pub fn join(&self, image: &[u8], index: usize, content: &mut PageData) {
        let (head, data) = image[..self.sector_size].split_at(self.head_size());
        self.join_head(head, index, content);
        content[self.data_range(index)].copy_from_slice(data);
    }

    /// Zeroes those bytes of a page that sector `index` stores.
    pub(crate) fn clear(&self, index: usize, content: &mut PageData) {
        self.join(&const { [0; MAX_SIZE] }, index, content);
    }

    /// Copies `head`, the first bytes of sector `index`, to their places among the OOB bytes.
    pub(crate) fn join_head(&self, head: &[u8], index: usize, oob: &mut [u8]) {
        for (at, &byte) in head.iter().enumerate() {
            oob[self.oob_index(index, at)] = byte;
        }
    }

    /// Whether pages `a` and `b` agree in the OOB bytes that sector `index` stores.
    pub(crate) fn same_head(&self, index: usize, a: &[u8], b: &[u8]) -> bool {
        let mut places = (0..self.head_size()).map(|at| self.oob_index(index, at));
        places.all(|place| a[place] == b[place])
    }

    /// How many bytes of a sector must be read to recognise a bad-block mark.
    pub(crate) fn mark_size(&self) -> usize {
        self.mark
            .last()
            .map_or(0, |last| last.start + last.bytes.len())
    }

    /// Puts the mark of a bad block into sector `index` of a page.
    pub fn mark(&self, content: &mut PageData, index: usize) {
        content[index] = TAG;
        for signature in self.mark {
            for (at, &byte) in (signature.start..).zip(signature.bytes) {
                content[self.oob_index(index, at)] = byte;
            }
        }
    }

    /// Whether any sector of a page has a bad-block mark. The ECC is not used, because a worn sector
    /// may be uncorrectable.
    pub fn has_mark(&self, oob: &[u8]) -> bool {
        (0..self.sectors).any(|index| {
            self.mark.iter().all(|signature| {
                let found = |at| oob.get(self.oob_index(index, at)).copied().unwrap_or(0xff);
                let bytes = (signature.start..).zip(signature.bytes);
                let wrong = bytes.map(|(at, &byte)| distance(&[found(at)], &[byte]));
                wrong.sum::<u32>() <= signature.tolerance
            })
        })
    }

    /// Whether each sector of a page is the tag byte (C9h) and then one byte over and over, as a
    /// factory's test may leave it. Such a page never had an ECC, unless it is blank or half
    /// erased.
    pub fn is_test_pattern(&self, content: &PageData) -> bool {
        (0..self.sectors).all(
            |index| match self.split(content, index).get(..self.sector_size) {
                Some([TAG, first, rest @ ..]) => rest.iter().all(|byte| byte == first),
                _ => false,
            },
        )
    }
}
