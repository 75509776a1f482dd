// SPDX-License-Identifier: GPL-2.0

//! What an image may hold. Together these limits keep the memory below 256 MiB, the image
//! included, and they are checked before any file is written.

use crate::Error;

/// The size limit for an image, in bytes.
pub const IMAGE_BYTES: usize = 128 << 20;
/// The most partitions that are looked for in an image.
pub const PARTITIONS: usize = 64;
/// The most nodes of JFFS2 and UBIFS, blocks of UBI, and fragments of FAT files, that one image may
/// hold in all.
pub const NODES: u64 = 400_000;
/// The most inodes that an image may hold, and also the most names.
pub const FILES: u64 = 100_000;
/// The greatest length of all paths and link targets together, once they are escaped for printing.
pub const PATH_BYTES: u64 = 8 << 20;
/// The most levels of directories. What lies deeper is refused, and the rest is read.
pub const DEPTH: usize = 128;
/// The size limit for one file, in bytes. A larger one is refused, and the rest is read.
pub const FILE_BYTES: u64 = 4 << 30;
/// The greatest size of all files together, with their holes.
pub const TOTAL_BYTES: u64 = 16 << 30;
/// The most bytes of file data that are decompressed or copied. Holes do not count.
pub const DATA_BYTES: u64 = 2 << 30;

/// A running total of something in an image, such as nodes, with its upper limit.
pub(crate) struct Counter {
    used: u64,
    limit: u64,
    unit: &'static str,
}

impl Counter {
    /// Adds `amount` to the total, and fails if the total is then above the limit.
    pub fn add(&mut self, amount: u64) -> Result<(), Error> {
        self.used = self.used.saturating_add(amount);
        if self.used > self.limit {
            let Self { limit, unit, .. } = self;
            let message = format!("the image holds more than the limit of {limit} {unit}");
            return Err(Error::Limit(message));
        }
        Ok(())
    }
}

/// The running totals that bound the time and memory spent on an image. All file systems of the
/// image share them.
pub(crate) struct Budget {
    pub nodes: Counter,
    pub inodes: Counter,
    pub names: Counter,
    pub path_bytes: Counter,
    pub total_bytes: Counter,
    pub data_bytes: Counter,
    /// The number of sectors read from FAT files. Files may share clusters, so following their
    /// chains needs a bound of its own.
    pub fat_sectors: Counter,
    /// The total length of FAT names, which are copied before `path_bytes` counts them.
    pub fat_name_bytes: Counter,
}

impl Budget {
    pub fn new() -> Self {
        let counter = |limit, unit| Counter {
            used: 0,
            limit,
            unit,
        };
        Self {
            nodes: counter(NODES, "nodes"),
            inodes: counter(FILES, "inodes"),
            names: counter(FILES, "names"),
            path_bytes: counter(PATH_BYTES, "bytes of paths"),
            total_bytes: counter(TOTAL_BYTES, "bytes in files"),
            data_bytes: counter(DATA_BYTES, "bytes of data"),
            fat_sectors: counter(2 * IMAGE_BYTES as u64 / 512, "sectors in FAT files"),
            fat_name_bytes: counter(PATH_BYTES, "bytes of paths"),
        }
    }
}
