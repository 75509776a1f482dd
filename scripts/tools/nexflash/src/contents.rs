// SPDX-License-Identifier: GPL-2.0

//! Classifies what a chip holds, and suggests the command that gets the data out.

use std::{
    fmt::{self, Display},
    path::Path,
};

use flashfs::Partition;
use nexflash::page::PAGE_SIZE;

use crate::{
    bytes::is_erased, cli::SourceOptions, device, dump::Dump, image::Image, terminal::shell_quote,
};

/// The fewest uncorrectable pages that suggest data from other firmware. Fewer may be torn writes
/// on an otherwise empty chip.
const MIN_FOREIGN_PAGES: usize = 4;

/// What a chip holds.
#[derive(Clone, Copy)]
pub enum Contents<'a> {
    /// The chip holds one file system or more.
    FileSystems(&'a [Partition]),
    /// The chip holds only the JFFS2 cleanmarkers that `flash_erase -j` or a first mount leaves.
    EmptyJffs2,
    /// The chip holds pages with this driver's ECC, but no known file system.
    RawData,
    /// The chip holds data without this driver's ECC, as other firmware writes it.
    OtherFirmware,
    Erased,
    /// All bytes are FFh or all are 00h, even each sector's tag byte, as after a failed read.
    NoAnswer,
}

impl<'a> Contents<'a> {
    /// Classifies `dump`, of which `image` is the result after error correction.
    pub fn of(dump: &Dump, image: &'a Image) -> Self {
        let failed = image.uncorrectable.len();
        let written = image
            .data
            .chunks(PAGE_SIZE)
            .filter(|page| !is_erased(page))
            .count();
        let mostly_failed = failed >= MIN_FOREIGN_PAGES && failed > written * 3 / 4;
        if dump.is_blank() {
            Self::NoAnswer
        } else if mostly_failed && image.with_cleanmarker.is_empty() {
            Self::OtherFirmware
        } else if !image.partitions.is_empty() {
            Self::FileSystems(&image.partitions)
        } else if written > failed {
            Self::RawData
        } else if !image.with_cleanmarker.is_empty() {
            Self::EmptyJffs2
        } else if failed > 0 {
            Self::OtherFirmware
        } else {
            Self::Erased
        }
    }

    /// A fixed word for this kind of contents, which scripts read from the JSON output.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::FileSystems(_) | Self::EmptyJffs2 => "file-system",
            Self::RawData => "raw-data",
            Self::OtherFirmware => "other-firmware",
            Self::Erased => "erased",
            Self::NoAnswer => "no-answer",
        }
    }

    /// Returns the command line that saves these contents, if there is anything to save. `source`
    /// and `options` are those that the user gave.
    pub fn next_command(self, source: &Path, options: &SourceOptions) -> Option<String> {
        let command = match self {
            Self::FileSystems(_) => "unpack {} -o files",
            Self::RawData => "extract {} -o chip.img",
            Self::OtherFirmware => "convert --payload {} -o payload.bin",
            Self::EmptyJffs2 | Self::Erased | Self::NoAnswer => return None,
        };
        let name = shell_quote(&source.to_string_lossy());
        let on = |dump: &str| format!("nexflash {}", command.replace("{}", dump));
        Some(if device::is_device(source) {
            // A backup comes first, and then the chip need not be read again.
            format!(
                "nexflash dump {name}{} -o chip.dump && {}",
                options.chip_arguments(),
                on("chip.dump")
            )
        } else {
            on(&format!("{name}{}", options.dump_arguments()))
        })
    }
}

impl Display for Contents<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            // JFFS2 may use its last blocks first, so the offset of a lone one would mislead.
            Self::FileSystems([only]) => only.format.fmt(f),
            Self::FileSystems(partitions) => {
                let describe =
                    |found: &Partition| format!("{} at {:#x}", found.format, found.range.start);
                f.write_str(
                    &partitions
                        .iter()
                        .map(describe)
                        .collect::<Vec<_>>()
                        .join(", "),
                )
            }
            Self::EmptyJffs2 => f.write_str("an empty JFFS2"),
            Self::RawData => f.write_str("data from this driver, but no known file system"),
            Self::OtherFirmware => f.write_str("data that other firmware has written"),
            Self::Erased => f.write_str("nothing: all pages are erased"),
            Self::NoAnswer => f.write_str("nothing: no chip seems to have answered"),
        }
    }
}
