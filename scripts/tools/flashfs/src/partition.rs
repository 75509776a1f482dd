// SPDX-License-Identifier: GPL-2.0

//! A partition of an image, and the formats that one can hold.

use std::{
    fmt::{self, Display, Formatter},
    ops::Range,
};

use crate::ByteOrder;

/// The sizes and offsets that all blocks of a UBI device share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UbiLayout {
    /// The size of a physical erase block, in bytes.
    pub erase_size: usize,
    /// Where in each block the volume identifier (VID) header lies.
    pub vid_header_offset: usize,
    /// Where in each block the data starts.
    pub data_offset: usize,
}

/// What a partition holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// A JFFS2 file system.
    Jffs2 {
        /// The byte order of the CPU that the JFFS2 was made for.
        byte_order: ByteOrder,
    },
    /// A UBI device, with any number of volumes.
    Ubi(UbiLayout),
    /// The output of `mkfs.ubifs`, which has not been put into a UBI volume.
    Ubifs {
        /// The size of a logical erase block, in bytes.
        leb_size: usize,
        /// The smallest unit of writing that the UBIFS was made for, in bytes.
        min_io_size: usize,
    },
    /// A FAT file system.
    Fat,
    /// The flash translation layer (FTL) of PC Cards, which is read as a disk that holds FAT.
    Ftl,
}

impl Format {
    /// The usual name of the format, such as "JFFS2", without any details.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Jffs2 { .. } => "JFFS2",
            Self::Ubi(_) => "UBI",
            Self::Ubifs { .. } => "UBIFS",
            Self::Fat => "FAT",
            Self::Ftl => "FTL",
        }
    }
}

impl Display for Format {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())?;
        match self {
            Self::Jffs2 {
                byte_order: ByteOrder::Big,
            } => f.write_str(" (big-endian)"),
            Self::Ubi(layout) => write!(f, " (erase blocks of {} bytes)", layout.erase_size),
            Self::Ubifs { .. } => f.write_str(" (without UBI)"),
            _ => Ok(()),
        }
    }
}

/// A part of the image that holds one format.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Partition {
    /// The bytes that are seen to belong to the partition. Erased blocks at either end may be
    /// missing.
    pub range: Range<usize>,
    /// The file system or other format that the partition holds.
    pub format: Format,
}

/// The result of a search for partitions.
#[derive(Default)]
pub(crate) struct Found {
    /// The partitions found so far. The search stops when it has more than
    /// [`crate::limits::PARTITIONS`].
    pub partitions: Vec<Partition>,
    /// A warning for each partition boundary that is in doubt.
    pub warnings: Vec<String>,
}
