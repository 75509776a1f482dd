// SPDX-License-Identifier: GPL-2.0

//! Fields and checksums of on-flash structures.

/// The value of each byte of erased flash.
pub(crate) const ERASED: u8 = 0xff;

/// The order of the bytes in a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteOrder {
    /// The least significant byte comes first.
    Little,
    /// The most significant byte comes first.
    Big,
}

/// Reads numbers at byte offsets. A field that reaches past the end reads as zero, so a structure
/// that is cut short cannot cause a panic.
#[derive(Clone, Copy)]
pub(crate) struct Fields<'a> {
    pub bytes: &'a [u8],
    pub order: ByteOrder,
}

impl<'a> Fields<'a> {
    pub fn little(bytes: &'a [u8]) -> Self {
        let order = ByteOrder::Little;
        Self { bytes, order }
    }

    pub fn big(bytes: &'a [u8]) -> Self {
        let order = ByteOrder::Big;
        Self { bytes, order }
    }

    fn little_endian<const N: usize>(self, offset: usize) -> [u8; N] {
        let mut field = *tail(self.bytes, offset).first_chunk().unwrap_or(&[0; N]);
        if self.order == ByteOrder::Big {
            field.reverse();
        }
        field
    }

    pub fn u8(self, offset: usize) -> u8 {
        u8::from_le_bytes(self.little_endian(offset))
    }

    pub fn u16(self, offset: usize) -> u16 {
        u16::from_le_bytes(self.little_endian(offset))
    }

    pub fn u32(self, offset: usize) -> u32 {
        u32::from_le_bytes(self.little_endian(offset))
    }

    pub fn u64(self, offset: usize) -> u64 {
        u64::from_le_bytes(self.little_endian(offset))
    }

    /// Reads a 32-bit length or offset. The value is capped at 1 GiB, which is far outside any
    /// image, so that adding two of them cannot overflow on a 32-bit host.
    pub fn size(self, offset: usize) -> usize {
        self.u32(offset).min(1 << 30) as usize
    }
}

/// The `length` bytes at `offset`, if all of them exist.
pub(crate) fn slice(bytes: &[u8], offset: usize, length: usize) -> Option<&[u8]> {
    bytes.get(offset..)?.get(..length)
}

/// Up to `length` bytes at `offset`.
pub(crate) fn clipped(bytes: &[u8], offset: usize, length: usize) -> &[u8] {
    slice(bytes, offset, length).unwrap_or(tail(bytes, offset))
}

/// The bytes from `offset` on. Empty if `offset` is past the end.
pub(crate) fn tail(bytes: &[u8], offset: usize) -> &[u8] {
    bytes.get(offset..).unwrap_or_default()
}

/// The bytes before the first NUL.
pub(crate) fn until_nul(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}

/// The length of `bytes` without the erased bytes at the end.
pub(crate) fn written_length(bytes: &[u8]) -> usize {
    let last = bytes.iter().rposition(|&byte| byte != ERASED);
    last.map_or(0, |last| last + 1)
}

pub(crate) fn is_erased(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == ERASED)
}

/// CRC-32 as Linux computes it: from the value `seed`, and without the final inversion.
pub(crate) fn crc32(seed: u32, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(!seed);
    hasher.update(bytes);
    !hasher.finalize()
}
