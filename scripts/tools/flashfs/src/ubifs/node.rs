// SPDX-License-Identifier: GPL-2.0

//! The layout of UBIFS's nodes. All numbers are little-endian.

use crate::{
    bytes::{clipped, crc32, slice, tail, Fields},
    codec::{Codec, Encoded},
    ubi::Lebs,
    Error,
};

/// The alignment of UBIFS nodes, in bytes.
pub(super) const ALIGNMENT: usize = 8;
pub(super) const HEADER_LENGTH: usize = 24;
/// The most bytes of a file that a data node holds.
pub(super) const BLOCK_SIZE: u64 = 4096;
const MAGIC: u32 = 0x0610_1831;
/// The longest node that is accepted, in bytes: enough for any leaf node, and for an index node
/// with [`MAX_FANOUT`] branches.
const MAX_LENGTH: usize = 8192;
const MAX_FANOUT: u32 = 400;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Inode,
    Data,
    /// A directory entry.
    Entry,
    /// Like a directory entry, but for an extended attribute.
    AttributeEntry,
    Truncation,
    Padding,
    Superblock,
    Master,
    /// A node in the log that names a bud: a logical erase block with journal nodes.
    Reference,
    Index,
    /// The first node of the log, which marks the start of a commit.
    CommitStart,
    Other,
}

impl Kind {
    /// Decodes the type number of a node or a key. The types of keys have the numbers of the first
    /// four types of nodes.
    fn from_number(number: u32) -> Self {
        match number {
            0 => Self::Inode,
            1 => Self::Data,
            2 => Self::Entry,
            3 => Self::AttributeEntry,
            4 => Self::Truncation,
            5 => Self::Padding,
            6 => Self::Superblock,
            7 => Self::Master,
            8 => Self::Reference,
            9 => Self::Index,
            10 => Self::CommitStart,
            _ => Self::Other,
        }
    }
}

/// The key of a UBIFS leaf node. From the top: 32 bits of inode number, 3 of type, and 29 of block
/// number or hash of the name. The index is sorted by this number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key(pub u64);

impl Key {
    const VALUE_BITS: u32 = 29;
    const MAX_VALUE: u64 = (1 << Self::VALUE_BITS) - 1;

    /// The key of the inode node of `inode`, which is the lowest key that the inode has.
    pub fn of_inode(inode: u32) -> Self {
        Self(u64::from(inode) << 32)
    }

    pub fn of_block(inode: u32, block: u64) -> Self {
        Self(Self::of_inode(inode).0 | 1 << Self::VALUE_BITS | block.min(Self::MAX_VALUE))
    }

    pub fn last_of_inode(inode: u32) -> Self {
        Self(Self::of_inode(inode).0 | u64::from(u32::MAX))
    }

    pub fn read(fields: Fields, offset: usize) -> Self {
        Self(Self::of_inode(fields.u32(offset)).0 | u64::from(fields.u32(offset + 4)))
    }

    pub fn inode(self) -> u32 {
        (self.0 >> 32) as u32
    }

    pub fn kind(self) -> Kind {
        Kind::from_number(self.0 as u32 >> Self::VALUE_BITS)
    }

    /// For the key of a data node: the byte offset of its data in the file.
    pub fn file_offset(self) -> u64 {
        (self.0 & Self::MAX_VALUE) * BLOCK_SIZE
    }
}

/// Where a node lies in the volume.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Address {
    pub leb: u32,
    pub offset: usize,
}

impl Address {
    pub fn read(fields: Fields, offset: usize) -> Self {
        Self {
            leb: fields.u32(offset),
            offset: fields.size(offset + 4),
        }
    }
}

/// The bytes of one node. Each accessor says for which kind of node it is meant.
#[derive(Clone, Copy)]
pub(super) struct Node<'a>(&'a [u8]);

impl<'a> Node<'a> {
    /// The node at the start of `bytes`, if its magic number and length are plausible. The CRC is
    /// not checked, and the node may be cut short.
    pub fn unchecked(bytes: &'a [u8]) -> Option<Self> {
        let fields = Fields::little(bytes);
        let length = fields.size(16);
        let is_plausible = fields.u32(0) == MAGIC && (HEADER_LENGTH..=MAX_LENGTH).contains(&length);
        is_plausible.then(|| Self(clipped(bytes, 0, length)))
    }

    /// The node at the start of `bytes`, if it is intact.
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        Self::unchecked(bytes).filter(|node| {
            let fields = node.fields();
            node.0.len() == fields.size(16) && crc32(!0, tail(node.0, 8)) == fields.u32(4)
        })
    }

    pub fn at(lebs: &Lebs<'a>, address: Address) -> Option<Self> {
        Self::parse(tail(lebs.get(&address.leb)?, address.offset))
    }

    pub fn fields(self) -> Fields<'a> {
        Fields::little(self.0)
    }

    pub fn sequence(self) -> u64 {
        self.fields().u64(8)
    }

    pub fn kind(self) -> Kind {
        Kind::from_number(self.fields().u8(20).into())
    }

    /// The distance in bytes from the start of this node to the next.
    pub fn padded_length(self) -> usize {
        let padding = match self.kind() {
            Kind::Padding => self.fields().size(24),
            _ => 0,
        };
        (self.0.len() + padding).next_multiple_of(ALIGNMENT)
    }

    /// Whether the node is part of a group that must be replayed as a whole, and not its last.
    pub fn has_more_in_group(self) -> bool {
        self.fields().u8(21) == 1
    }

    /// Whether the node changes the files when it is replayed.
    pub fn is_change(self) -> bool {
        match self.kind() {
            Kind::Inode | Kind::Data | Kind::Entry => self.key().kind() == self.kind(),
            kind => kind == Kind::Truncation,
        }
    }

    /// The key of a leaf node. In a truncation node only the key's inode number is valid.
    pub fn key(self) -> Key {
        Key::read(self.fields(), 24)
    }

    /// The number of the commit that a master node or a commit start node belongs to.
    pub fn commit_number(self) -> u64 {
        let is_master = self.kind() == Kind::Master;
        self.fields().u64(if is_master { 32 } else { 24 })
    }

    /// For a master node: the logical erase block in which the log starts.
    pub fn log_start(self) -> u32 {
        self.fields().u32(44)
    }

    /// For a master node: the address of the root node of the index.
    pub fn index_root(self) -> Address {
        Address::read(self.fields(), 48)
    }

    /// For an inode node: the size of the file.
    pub fn file_size(self) -> u64 {
        self.fields().u64(48)
    }

    /// For an inode node: the number of hard links. Zero deletes the inode.
    pub fn link_count(self) -> u32 {
        self.fields().u32(92)
    }

    /// For an inode node: the flags, which say for example that the file is encrypted.
    pub fn inode_flags(self) -> u32 {
        self.fields().u32(108)
    }

    /// For a directory entry: the inode that it names. Zero deletes the name.
    pub fn target(self) -> u32 {
        self.fields().u32(40)
    }

    /// The name in a directory entry. Empty for any other node.
    pub fn name(self) -> &'a [u8] {
        let name = slice(self.0, 56, self.fields().u16(50).into());
        name.filter(|_| self.kind() == Kind::Entry)
            .unwrap_or_default()
    }

    /// For a data node: the file data as it is stored, which may be compressed.
    pub fn data(self) -> Encoded<'a> {
        let fields = self.fields();
        Encoded {
            bytes: tail(self.0, 48),
            codec: match fields.u16(44) {
                0 => Codec::Plain,
                1 => Codec::Lzo,
                2 => Codec::Deflate,
                3 => Codec::Zstd,
                number => Codec::Unknown(number.min(u8::MAX.into()) as u8),
            },
            decoded_length: fields.u32(40).min(BLOCK_SIZE as u32),
        }
    }
}

/// The fields of the superblock that reading needs.
pub(crate) struct Superblock {
    pub min_io_size: usize,
    pub leb_size: usize,
    pub leb_count: usize,
    pub(super) log_lebs: u32,
    flags: u32,
    fanout: u32,
    key_format: u8,
    format_version: u32,
}

impl Superblock {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let node = Node::parse(bytes).filter(|node| node.kind() == Kind::Superblock)?;
        let fields = node.fields();
        let superblock = Self {
            key_format: fields.u8(27),
            flags: fields.u32(28),
            min_io_size: fields.size(32),
            leb_size: fields.size(36),
            leb_count: fields.size(40),
            log_lebs: fields.u32(56),
            fanout: fields.u32(72),
            format_version: fields.u32(80),
        };
        let is_valid = superblock.min_io_size.is_power_of_two()
            && superblock.leb_size >= superblock.min_io_size.max(BLOCK_SIZE as usize)
            && superblock.leb_count > 0;
        is_valid.then_some(superblock)
    }

    pub(super) fn check_features(&self) -> Result<(), Error> {
        const ENCRYPTED: u32 = 0x10;
        const AUTHENTICATED: u32 = 0x20;

        let feature = if self.flags & ENCRYPTED != 0 {
            return Err(encryption_error());
        } else if self.flags & AUTHENTICATED != 0 {
            "is authenticated: mount it under Linux with its key".into()
        } else if !(4..=5).contains(&self.format_version) || self.key_format != 0 {
            format!(
                "has the unknown format {}.{}",
                self.format_version, self.key_format
            )
        } else if self.fanout > MAX_FANOUT {
            format!("has an index with a fanout above the limit of {MAX_FANOUT}")
        } else {
            return Ok(());
        };
        Err(Error::Unsupported(format!("the UBIFS {feature}")))
    }
}

pub(super) fn encryption_error() -> Error {
    Error::Unsupported("the UBIFS is encrypted: mount it under Linux with its key".into())
}
