// SPDX-License-Identifier: GPL-2.0

//! The input: the bytes of an MTD device, and what is known about their quality.

use std::ops::Range;

/// The smallest erase block size, in bytes, that is considered when the size must be guessed.
pub(crate) const MIN_ERASE_SIZE: usize = 4096;

/// The contents of an MTD device.
#[derive(Clone, Default)]
pub struct Image<'a> {
    /// The data of all pages of the device, without out-of-band bytes.
    pub data: &'a [u8],
    /// The size of an erase block, in bytes. With `None`, it is worked out from the contents.
    pub erase_size: Option<usize>,
    /// The byte ranges of bad blocks.
    pub bad: Vec<Range<usize>>,
    /// Byte ranges that the ECC could not correct, or that were never read. A node in such a range
    /// is still used if its own CRC is right.
    pub unreadable: Vec<Range<usize>>,
    /// Offsets at which a partition is known to start. Other partitions are still looked for.
    pub partition_starts: Vec<usize>,
}

impl<'a> Image<'a> {
    /// An image of which only the bytes are known.
    pub fn new(data: &'a [u8]) -> Self {
        Self {
            data,
            ..Self::default()
        }
    }
}

/// A set of numbers, such as byte offsets, as sorted ranges that do not touch.
pub(crate) struct RangeSet(Vec<Range<usize>>);

impl RangeSet {
    pub fn new(ranges: &[Range<usize>]) -> Self {
        let mut ranges = ranges.to_vec();
        ranges.retain(|range| !range.is_empty());
        ranges.sort_by_key(|range| range.start);
        ranges.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            if touches {
                kept.end = kept.end.max(next.end);
            }
            touches
        });
        Self(ranges)
    }

    /// The whole ranges of the set that overlap `range`.
    pub fn overlapping(&self, range: &Range<usize>) -> &[Range<usize>] {
        let rest = &self.0[self.0.partition_point(|other| other.end <= range.start)..];
        &rest[..rest.partition_point(|other| other.start < range.end)]
    }

    pub fn overlaps(&self, range: &Range<usize>) -> bool {
        !self.overlapping(range).is_empty()
    }

    /// The range of the set in which `offset` lies.
    pub fn around(&self, offset: usize) -> Option<&Range<usize>> {
        self.overlapping(&(offset..offset.saturating_add(1)))
            .first()
    }
}

/// An [`Image`] in the form that the parsers use.
pub(crate) struct Flash<'a> {
    pub data: &'a [u8],
    pub erase_size: Option<usize>,
    pub bad: RangeSet,
    pub unreadable: RangeSet,
}

impl<'a> Flash<'a> {
    pub fn new(image: &Image<'a>) -> Self {
        Self {
            data: image.data,
            erase_size: image.erase_size.filter(|size| (1..=1 << 30).contains(size)),
            bad: RangeSet::new(&image.bad),
            unreadable: RangeSet::new(&image.unreadable),
        }
    }

    /// Whether all of `range` is in good blocks and has passed the ECC.
    pub fn is_reliable(&self, range: &Range<usize>) -> bool {
        !self.bad.overlaps(range) && !self.unreadable.overlaps(range)
    }
}
