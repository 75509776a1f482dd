// SPDX-License-Identifier: GPL-2.0

//! The two headers of a physical erase block.

use crate::bytes::{crc32, Fields};

/// The length in bytes of an erase counter header, and of a volume identifier header.
pub(crate) const HEADER_LENGTH: usize = 64;
const VERSION: u8 = 1;

/// The fields of `bytes`, if its last four are the CRC of the others.
pub(super) fn checked(bytes: &[u8]) -> Option<Fields<'_>> {
    let (covered, crc) = bytes.split_last_chunk()?;
    (crc32(!0, covered) == u32::from_be_bytes(*crc)).then_some(Fields::big(bytes))
}

#[inline]
fn header<'a>(bytes: &'a [u8], magic: &[u8; 4]) -> Option<Fields<'a>> {
    let bytes = bytes.get(..HEADER_LENGTH)?;
    (bytes.starts_with(magic) && bytes[4] == VERSION).then(|| checked(bytes))?
}

/// The fields of an erase counter header that all blocks of a device share.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct EcHeader {
    pub vid_header_offset: usize,
    pub data_offset: usize,
    /// The number that tells the device from others. Old software leaves it zero.
    pub image_sequence: u32,
}

impl EcHeader {
    #[inline]
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let fields = header(bytes, b"UBI#")?;
        let header = Self {
            vid_header_offset: fields.size(16),
            data_offset: fields.size(20),
            image_sequence: fields.u32(24),
        };
        let is_valid = header.vid_header_offset >= HEADER_LENGTH
            && header.data_offset >= header.vid_header_offset + HEADER_LENGTH
            && header.data_offset < bytes.len();
        is_valid.then_some(header)
    }

    /// Whether a block with the header `other` can belong to this header's device. As in Linux, an
    /// image sequence number of zero goes with any, and the device adopts the first other number.
    pub fn admit(&mut self, other: Self) -> bool {
        if (self.vid_header_offset, self.data_offset)
            != (other.vid_header_offset, other.data_offset)
        {
            return false;
        }
        if self.image_sequence == 0 {
            self.image_sequence = other.image_sequence;
        }
        [0, self.image_sequence].contains(&other.image_sequence)
    }
}

/// A volume identifier header.
pub(super) struct VidHeader {
    pub volume: u32,
    pub leb: u32,
    /// The sequence number, which grows with each volume identifier header that UBI writes.
    pub sequence: u64,
    /// Whether the block's volume is static: written once, with a CRC of the data in each block.
    pub is_static: bool,
    /// Whether the block was written in one go to replace another, and so has a CRC of the data.
    pub is_copy: bool,
    /// The number of data bytes in the block that `data_crc` covers.
    pub data_length: usize,
    data_crc: u32,
    /// How many logical erase blocks a static volume has filled.
    pub used_lebs: u32,
    /// The number of bytes at the end of each logical erase block that the volume's alignment
    /// leaves unused.
    pub padding: usize,
}

impl VidHeader {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let fields = header(bytes, b"UBI!")?;
        Some(Self {
            is_static: fields.u8(5) == 2,
            is_copy: fields.u8(6) != 0,
            volume: fields.u32(8),
            leb: fields.u32(12),
            data_length: fields.size(20),
            used_lebs: fields.u32(24),
            padding: fields.size(28),
            data_crc: fields.u32(32),
            sequence: fields.u64(40),
        })
    }

    /// Whether the data CRC in this header is right for `data`.
    pub fn matches(&self, data: &[u8]) -> bool {
        let covered = data.get(..self.data_length);
        covered.is_some_and(|covered| crc32(!0, covered) == self.data_crc)
    }
}
