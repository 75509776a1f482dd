// SPDX-License-Identifier: GPL-2.0

//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser};
use sam9_boot::soc::{Soc, SOCS};

/// Makes a NAND image that a SAM9G15 or a related SoC boots, and says why one does not.
#[derive(Parser)]
#[command(
    version,
    after_help = "The exit status is 0 if all is well, 1 after a failure, 2 for a wrong option,\nand 3 if check finds that the image does not boot."
)]
pub enum Command {
    /// Put the header before the code, and the code's size into its sixth vector
    Wrap(Wrap),
    /// Write the header and the code to the first block of a chip, with their ECC, and verify them
    Install(Install),
    /// Say whether an image, a raw dump or a device would boot, and if not, why
    Check(Check),
}

/// The options that describe the NAND chip. They override a device and an ONFI parameter page.
#[derive(Args)]
#[command(next_help_heading = "The chip")]
pub struct Chip {
    /// The data bytes of a page
    #[arg(long, value_name = "N", value_parser = number)]
    pub page_size: Option<usize>,
    /// The spare (out-of-band) bytes of a page
    #[arg(long, value_name = "N", value_parser = number)]
    pub spare_size: Option<usize>,
    /// A file with the chip's ONFI parameter page
    #[arg(long, value_name = "FILE")]
    pub onfi: Option<PathBuf>,
    /// The chip's number of data lines, if neither the device tree nor ONFI gives it
    #[arg(long, value_name = "N", value_parser = ["8", "16"])]
    pub bus_width: Option<String>,
}

/// The options that describe the SoC that is to boot the image.
#[derive(Args)]
#[command(next_help_heading = "The SoC")]
pub struct Processor {
    #[arg(long, value_name = "NAME", value_parser = soc, help = soc_help())]
    pub soc: Option<&'static Soc>,
    /// The largest code that the ROM loads, in bytes [default: the SoC's limit]
    #[arg(long, value_name = "N", value_parser = number)]
    pub max_size: Option<usize>,
}

#[derive(Args)]
#[command(next_help_heading = "The ECC")]
pub struct Ecc {
    /// The bit errors to correct in a sector: 2, 4, 8, 12 or 24; or 0 for a chip with on-die ECC
    #[arg(long, value_name = "N", value_parser = number)]
    pub ecc_bits: Option<usize>,
    /// The data bytes that one ECC covers: 512 or 1024 [default: 512]
    #[arg(long, value_name = "N", value_parser = number)]
    pub sector_size: Option<usize>,
    /// The offset of the ECC in the spare area [default: the ECC is at the end of that area]
    #[arg(long, value_name = "N", value_parser = number)]
    pub ecc_offset: Option<usize>,
}

#[derive(Args)]
pub struct Wrap {
    /// A plain binary that starts with its vectors, a boot image, or a backup of a boot partition
    pub code: PathBuf,
    /// The image to make
    #[arg(short, long, value_name = "IMAGE")]
    pub output: PathBuf,
    /// Follow each page by its spare area with the PMECC bytes, for a programmer
    #[arg(long)]
    pub pmecc: bool,
    /// Take the geometry from this device
    #[arg(long, value_name = "/dev/mtdX", conflicts_with = "onfi")]
    pub mtd: Option<PathBuf>,
    #[command(flatten)]
    pub processor: Processor,
    #[command(flatten)]
    pub chip: Chip,
    #[command(flatten)]
    pub ecc: Ecc,
}

#[derive(Args)]
pub struct Install {
    /// A plain binary that starts with its vectors, a boot image, or a backup of a boot partition
    pub code: PathBuf,
    /// The chip, or its first partition
    #[arg(value_name = "/dev/mtdX")]
    pub device: PathBuf,
    /// Do not ask before erasing what is there
    #[arg(short, long)]
    pub yes: bool,
    #[command(flatten)]
    pub processor: Processor,
    #[command(flatten)]
    pub chip: Chip,
    #[command(flatten)]
    pub ecc: Ecc,
}

#[derive(Args)]
pub struct Check {
    /// An image, a dump with or without its spare areas, or /dev/mtdX
    pub image: PathBuf,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    /// Treat the file as a raw dump, in which each page is followed by its spare area
    #[arg(long)]
    pub raw: bool,
    /// Treat the file as page data only, without spare areas
    #[arg(long, conflicts_with = "raw")]
    pub plain: bool,
    #[command(flatten)]
    pub processor: Processor,
    #[command(flatten)]
    pub chip: Chip,
}

/// Lists the names of the SoCs whose ROM reads the NAND boot header.
fn soc_names() -> String {
    let supported = SOCS.iter().filter(|soc| soc.rom.is_some());
    Vec::from_iter(supported.map(|soc| soc.name)).join(", ")
}

fn soc_help() -> String {
    format!(
        "One of {} [default: from the device tree, or else sam9g15]",
        soc_names()
    )
}

fn soc(name: &str) -> Result<&'static Soc, String> {
    Soc::named(name).ok_or_else(|| format!("unknown SoC; the known ones are {}", soc_names()))
}

/// Parses a size in decimal or hexadecimal. The upper bound keeps later arithmetic from
/// overflowing.
fn number(text: &str) -> Result<usize, &'static str> {
    let parsed = match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => u32::from_str_radix(digits, 16),
        None => text.parse(),
    };
    let number = parsed.ok().filter(|&number| number <= 1 << 24);
    number
        .map(|number| number as usize)
        .ok_or("give a number up to 16777216, in decimal or after 0x")
}
