// SPDX-License-Identifier: GPL-2.0

//! The layout of JFFS2's nodes. Each has a CRC of its header, one of its fixed fields, and one of
//! its data or name.

use std::ops::Range;

use crate::{
    bytes::{crc32, slice, tail, until_nul, Fields},
    codec::{Codec, Encoded},
    ByteOrder,
};

/// The alignment of JFFS2 nodes, in bytes.
pub(crate) const ALIGNMENT: usize = 4;
pub(super) const HEADER_LENGTH: usize = 12;
const MAGIC: u16 = 0x1985;

/// The values of the type field in a JFFS2 node header.
pub(super) mod kind {
    pub const DIRENT: u16 = 0xe001;
    pub const INODE: u16 = 0xe002;
    pub const SUMMARY: u16 = 0x2006;
    pub const XATTR: u16 = 0xe008;
    pub const XATTR_REFERENCE: u16 = 0xe009;
    /// The bit of a node's type that JFFS2 clears in place, on NOR flash, when the node becomes
    /// obsolete.
    pub const IN_USE: u16 = 0x2000;
    /// The bits of a node's type that, if all are set, forbid a reader that does not know the type
    /// to mount the file system.
    pub const ESSENTIAL: u16 = 0xe000;
}

/// The header that every JFFS2 node starts with.
#[derive(Clone, Copy)]
pub(crate) struct Header {
    pub byte_order: ByteOrder,
    pub(super) kind: u16,
    /// The length of the whole node in bytes, header included.
    pub(super) length: usize,
}

impl Header {
    /// Parses the node header at the start of `bytes`, in either byte order, and checks its CRC.
    /// The rest of the node need not be in `bytes`.
    #[inline]
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let byte_order = match u16::from_le_bytes(*bytes.first_chunk()?) {
            MAGIC => ByteOrder::Little,
            magic if magic == MAGIC.swap_bytes() => ByteOrder::Big,
            _ => return None,
        };
        let fields = Fields {
            bytes: bytes.get(..HEADER_LENGTH)?,
            order: byte_order,
        };
        let header = Self {
            byte_order,
            kind: fields.u16(2),
            length: fields.size(4),
        };
        // The CRC dates from before the node became obsolete.
        let mut original: [u8; 8] = *bytes.first_chunk()?;
        original[if byte_order == ByteOrder::Big { 2 } else { 3 }] |= (kind::IN_USE >> 8) as u8;
        (header.length >= HEADER_LENGTH && crc32(0, &original) == fields.u32(8)).then_some(header)
    }

    /// The distance in bytes from the start of this node to the next.
    pub fn padded_length(self) -> usize {
        self.length.next_multiple_of(ALIGNMENT)
    }
}

/// Whether a header with a wrong CRC still has its magic number or a common type.
pub(super) fn resembles_header(fields: Fields) -> bool {
    fields.u16(0) == MAGIC || matches!(fields.u16(2), kind::DIRENT | kind::INODE)
}

/// The fields of an inode node. They are right only if [`Self::is_intact`].
#[derive(Clone, Copy)]
pub(super) struct InodeNode<'a>(pub Fields<'a>);

impl<'a> InodeNode<'a> {
    pub const FIXED_LENGTH: usize = 68;
    /// The compression type of a node that stands for a run of zeros.
    const HOLE: u8 = 1;

    /// The node that starts at `offset` of the image.
    pub fn at(image: &'a [u8], offset: usize, order: ByteOrder) -> Self {
        let bytes = tail(image, offset);
        Self(Fields { bytes, order })
    }

    pub fn inode(self) -> u32 {
        self.0.u32(12)
    }

    pub fn version(self) -> u32 {
        self.0.u32(16)
    }

    pub fn mode(self) -> u32 {
        self.0.u32(20)
    }

    pub fn user(self) -> u16 {
        self.0.u16(24)
    }

    pub fn group(self) -> u16 {
        self.0.u16(26)
    }

    pub fn file_size(self) -> u64 {
        self.0.u32(28).into()
    }

    pub fn accessed(self) -> u32 {
        self.0.u32(32)
    }

    pub fn modified(self) -> u32 {
        self.0.u32(36)
    }

    /// The range of offsets in the file for which this node holds the data.
    pub fn range(self) -> Range<u64> {
        let start = u64::from(self.0.u32(44));
        start..start + u64::from(self.0.u32(52))
    }

    pub fn is_hole(self) -> bool {
        self.0.u8(56) == Self::HOLE
    }

    pub fn data(self) -> Encoded<'a> {
        Encoded {
            bytes: slice(self.0.bytes, Self::FIXED_LENGTH, self.0.size(48)).unwrap_or_default(),
            codec: match self.0.u8(56) {
                0 => Codec::Plain,
                2 => Codec::Rtime,
                6 => Codec::Zlib,
                7 => Codec::Lzo,
                number => Codec::Unknown(number),
            },
            decoded_length: self.0.u32(52),
        }
    }

    /// The node's two CRCs, of its data and of its fixed fields, as one number. Only copies of a
    /// node share both.
    pub fn checksums(self) -> u64 {
        self.0.u64(60)
    }

    /// Whether the node's fixed fields have the right CRC, and agree with each other.
    pub fn is_intact(self) -> bool {
        let padded = |length: usize| length.next_multiple_of(ALIGNMENT);
        slice(self.0.bytes, 0, 60).is_some_and(|fixed| crc32(0, fixed) == self.0.u32(64))
            && padded(self.0.size(4)) == padded(Self::FIXED_LENGTH + self.0.size(48))
            && self.range().start <= self.file_size()
    }

    pub fn has_intact_data(self) -> bool {
        let data = self.data().bytes;
        data.len() == self.0.size(48) && (data.is_empty() || crc32(0, data) == self.0.u32(60))
    }
}

/// A directory entry.
pub(super) struct Dirent<'a> {
    pub parent: u32,
    pub version: u32,
    /// The inode number that the name refers to. Zero deletes the name.
    pub inode: u32,
    /// When the directory changed, in seconds since 1970, or zero if the node does not say.
    pub time: u32,
    pub name: &'a [u8],
    /// Where the node starts in the image.
    pub offset: usize,
}

impl<'a> Dirent<'a> {
    /// Reads the fields of the node at `offset`, and does not check them.
    pub fn parse(fields: Fields<'a>, offset: usize) -> Self {
        let name = slice(fields.bytes, 40, fields.u8(28).into()).unwrap_or_default();
        Self {
            parent: fields.u32(12),
            version: fields.u32(16),
            inode: fields.u32(20),
            time: fields.u32(24),
            name: until_nul(name),
            offset,
        }
    }

    /// Whether the node in `fields`, from which `self` was parsed, has the right CRCs.
    pub fn is_intact(&self, fields: Fields) -> bool {
        slice(fields.bytes, 0, 32).is_some_and(|fixed| crc32(0, fixed) == fields.u32(32))
            && crc32(0, self.name) == fields.u32(36)
    }
}
