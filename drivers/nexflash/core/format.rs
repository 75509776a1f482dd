// SPDX-License-Identifier: GPL-2.0

//! What the bytes of a page mean, and where they lie in its sectors. See Documentation/format.rst.

use core::ops::Range;

use crate::{
    page::PAGE_SIZE,
    sector::{distance, SectorData, MAX_SIZE, TAG},
};

/// The most out-of-band (OOB) bytes that a page has.
pub const MAX_OOB: usize = 24;

/// The content of a page: its OOB bytes, FFh up to [`MAX_OOB`], and its data.
pub type PageData = [u8; MAX_OOB + PAGE_SIZE];

/// The start of a [`PageData`].
pub type Oob = [u8; MAX_OOB];

/// Where a [`PageData`] has its data.
pub const DATA: Range<usize> = MAX_OOB..MAX_OOB + PAGE_SIZE;

/// Bytes that a marked sector has in its head, and how many of their bits may be wrong.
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
    /// The bytes of a sector.
    pub sector_size: usize,
    /// The sectors of a page: a power of two.
    pub sectors: usize,
    /// The OOB bytes that users may fill. Those between the tags and these are FFh, but in a mark.
    pub free: Range<usize>,
    /// The OOB bytes that hold the error-correcting code, which are the last.
    pub ecc: Range<usize>,
    mark: &'static [Signature],
    /// Whether the mark has to take the place of some of the code.
    pub(crate) marks_over_ecc: bool,
}

/// For sectors of 536 bytes. With the first signature alone, one random sector in 26 would pass
/// for a mark.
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

/// For sectors of 264 bytes. One alone has room for a code of only 4 bits, which one torn sector
/// in 350 would pass. Two have room for the same code as a wide one.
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
    /// The OOB bytes of a page.
    pub fn oob_size(&self) -> usize {
        self.ecc.end
    }

    /// The bytes of a sector that are not data.
    pub fn head_size(&self) -> usize {
        self.oob_size() >> self.sectors.trailing_zeros()
    }

    /// The OOB bytes that the code covers: all but the tags and itself.
    pub(crate) fn covered(&self) -> Range<usize> {
        self.sectors..self.free.end
    }

    /// An erased page.
    pub fn blank(&self) -> PageData {
        let mut content = [0xff; DATA.end];
        self.tag(&mut content);
        content
    }

    /// The same in place, which spares the stack a copy.
    pub(crate) fn erase(&self, content: &mut PageData) {
        content.fill(0xff);
        self.tag(content);
    }

    /// Gives each sector of a page its tag.
    pub fn tag(&self, content: &mut PageData) {
        content[..self.sectors].fill(TAG);
    }

    /// Where byte `byte` of the head of sector `index` lies among the OOB bytes.
    fn place(&self, index: usize, byte: usize) -> usize {
        byte * self.sectors + index
    }

    fn share(&self, index: usize) -> Range<usize> {
        let len = self.sector_size - self.head_size();
        DATA.start + index * len..DATA.start + (index + 1) * len
    }

    /// What sector `index` of a page holds.
    pub fn split(&self, content: &PageData, index: usize) -> SectorData {
        let mut image = [0xff; MAX_SIZE];
        let (head, data) = image[..self.sector_size].split_at_mut(self.head_size());
        for (at, byte) in head.iter_mut().enumerate() {
            *byte = content[self.place(index, at)];
        }
        data.copy_from_slice(&content[self.share(index)]);
        image
    }

    /// Puts sector `index` into its page.
    pub fn join(&self, image: &[u8], index: usize, content: &mut PageData) {
        let (head, data) = image[..self.sector_size].split_at(self.head_size());
        self.join_head(head, index, content);
        content[self.share(index)].copy_from_slice(data);
    }

    /// Fills the share that sector `index` has in a page with zeros.
    pub(crate) fn clear(&self, index: usize, content: &mut PageData) {
        self.join(&const { [0; MAX_SIZE] }, index, content);
    }

    /// Puts the start of sector `index`, up to all of its head, among the OOB bytes.
    pub(crate) fn join_head(&self, head: &[u8], index: usize, oob: &mut [u8]) {
        for (at, &byte) in head.iter().enumerate() {
            oob[self.place(index, at)] = byte;
        }
    }

    /// Whether two pages have the same head in sector `index`.
    pub(crate) fn same_head(&self, index: usize, a: &[u8], b: &[u8]) -> bool {
        let mut places = (0..self.head_size()).map(|at| self.place(index, at));
        places.all(|place| a[place] == b[place])
    }

    /// How much of a head it takes to see a mark.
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
                content[self.place(index, at)] = byte;
            }
        }
    }

    /// Recognises a mark in any sector of a page. It does without the ECC, which a worn sector is
    /// beyond.
    pub fn has_mark(&self, oob: &[u8]) -> bool {
        (0..self.sectors).any(|index| {
            self.mark.iter().all(|signature| {
                let found = |at| oob.get(self.place(index, at)).copied().unwrap_or(0xff);
                let bytes = (signature.start..).zip(signature.bytes);
                let wrong = bytes.map(|(at, &byte)| distance(&[found(at)], &[byte]));
                wrong.sum::<u32>() <= signature.tolerance
            })
        })
    }

    /// Whether each sector is the tag and then one byte over and over, as a factory's test may
    /// leave it. Such a page never had an ECC, unless it is blank or half erased.
    pub fn is_test_pattern(&self, content: &PageData) -> bool {
        (0..self.sectors).all(
            |index| match self.split(content, index).get(..self.sector_size) {
                Some([TAG, first, rest @ ..]) => rest.iter().all(|byte| byte == first),
                _ => false,
            },
        )
    }
}
