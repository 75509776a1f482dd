// SPDX-License-Identifier: GPL-2.0

//! Where the sectors of a disk lie in the image, and the geometry of a FAT volume.

use std::ops::Range;

use crate::bytes::Fields;

/// The smallest size of a FAT sector, in bytes. Larger sectors are read in pieces of this size.
pub(crate) const SECTOR: usize = 512;

const SIGNATURE: u16 = 0xaa55;
const SIGNATURE_OFFSET: usize = 510;
/// The fewest clusters that Microsoft's specification allows for FAT32.
const MIN_FAT32_CLUSTERS: usize = 65_525;

/// Where the sectors of a disk lie in the image.
pub(crate) enum Sectors {
    Contiguous(Range<usize>),
    /// The offset in the image of each sector of the disk. A sector without one reads as zeros.
    Mapped(Vec<Option<usize>>),
}

/// The geometry that a FAT boot sector gives. Offsets are in bytes from the start of the volume.
#[derive(Clone, Copy, Default)]
pub(crate) struct BootSector {
    pub length: usize,
    pub(super) table_start: usize,
    pub(super) table_length: usize,
    pub(super) table_copies: usize,
    /// The offset at which the last file allocation table ends. On FAT12 and FAT16 the root
    /// directory follows.
    pub(super) tables_end: usize,
    pub(super) data_start: usize,
}

impl BootSector {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let fields = Fields::little(bytes);
        let sector_size = u64::from(fields.u16(11));
        // Linux needs neither the signature nor a jump, but a search through any data needs one.
        let is_marked =
            fields.u16(SIGNATURE_OFFSET) == SIGNATURE || matches!(fields.u8(0), 0xe9 | 0xeb);
        let is_plausible = matches!(sector_size, 512 | 1024 | 2048 | 4096)
            && fields.u8(13).is_power_of_two()
            && matches!(fields.u8(21), 0xf0 | 0xf8..)
            && is_marked;
        if !is_plausible {
            return None;
        }
        // These two counts have a wide field that is used if the narrow one is zero.
        let count = |narrow, wide| match fields.u16(narrow) {
            0 => u64::from(fields.u32(wide)),
            count => u64::from(count),
        };
        let length = count(19, 32) * sector_size;
        let table_length = count(22, 36) * sector_size;
        let table_start = u64::from(fields.u16(14)) * sector_size;
        let table_copies = fields.u8(16);
        let tables_end = table_start + u64::from(table_copies) * table_length;
        let root_length = (32 * u64::from(fields.u16(17))).next_multiple_of(sector_size);
        let data_start = tables_end + root_length;
        // The upper bound also keeps the 32-bit arithmetic of `fatfs` from overflowing.
        let is_valid = table_start > 0
            && tables_end > table_start
            && data_start < length
            && data_start < 1 << 28;
        is_valid.then_some(Self {
            length: length.min(1 << 30) as usize,
            table_start: table_start as usize,
            table_length: table_length as usize,
            table_copies: table_copies.into(),
            tables_end: tables_end as usize,
            data_start: data_start as usize,
        })
    }

    /// Changes `sector`, from which `self` was parsed, where Linux accepts it and `fatfs` would
    /// not. `fatfs` needs the signature, only one of the two counts of sectors, and enough clusters
    /// for FAT32. Clusters that are made up here lie past `self.length`, and cannot be read.
    pub(super) fn normalise(&self, sector: &mut [u8; SECTOR]) {
        let fields = Fields::little(sector);
        let sector_size = usize::from(fields.u16(11));
        let mut count = self.length / sector_size;
        let is_fat32 = fields.u16(22) == 0;
        if is_fat32 {
            let data_sectors = MIN_FAT32_CLUSTERS * usize::from(fields.u8(13));
            count = count.max(self.data_start / sector_size + data_sectors);
        } else if fields.u16(19) == 0 {
            count = fields.u32(32) as usize;
        }
        sector[19..21].fill(0);
        sector[32..36].copy_from_slice(&(count as u32).to_le_bytes());
        sector[SIGNATURE_OFFSET..].copy_from_slice(&SIGNATURE.to_le_bytes());
    }
}
