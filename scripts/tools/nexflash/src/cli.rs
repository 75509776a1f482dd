// SPDX-License-Identifier: GPL-2.0

//! The command line.

use std::path::PathBuf;

use clap::{
    builder::{PossibleValuesParser, TypedValueParser},
    Args, Parser, ValueEnum,
};
use nexflash::{
    map::Layout,
    part::{Part, PARTS},
};

/// Reads, rescues and restores NexFlash serial flash, through /dev/spidevB.C or from a dump.
/// A two-wire chip can be read through /dev/gpiochipN.
#[derive(Parser)]
#[command(
    version,
    after_help = "The exit status is 0 if all is well, 1 after a failure, 2 for a wrong option,\nand 3 if the work is done but has found damage."
)]
pub enum Command {
    /// Show what a chip or a dump is: its DIS, its registers and its sectors
    Info(Info),
    /// Read every sector and the DIS, until the reads agree
    Dump(Dump),
    /// Make a dump into the contents of the MTD device, mapped and corrected
    Extract(Extract),
    /// Make a dump of any form into an image file, which scripts/vm takes
    Convert(Convert),
    /// Write a dump back exactly, tags included
    Restore(Restore),
    /// Write an MTD image as the driver would store it
    Flash(Flash),
    /// Write the tags anew from the DIS, and keep all other bytes
    Retag(Retag),
    /// Try what this project assumes of the chip, and print a report to send in
    Check(Check),
}

/// Options for a chip on an SPI bus.
#[derive(Args)]
#[command(next_help_heading = "For a chip")]
pub struct Bus {
    /// The fastest clock, as 500k or 8M, within the chip's own limits [default: 4M, or the board's limit if that is lower; 500k on two wires]
    #[arg(long, value_name = "HZ", value_parser = parse_hertz)]
    pub speed: Option<u32>,
    /// Use SPI mode 3, for a controller whose chip select lasts for only one byte in mode 0
    #[arg(long)]
    pub mode_3: bool,
    /// The most bytes that the controller takes in a message
    #[arg(long, value_name = "BYTES", default_value_t = 4096, value_parser = clap::value_parser!(u32).range(32..))]
    pub max_message: u32,
}

/// Options for a two-wire (NX26F) chip on GPIO lines.
#[derive(Args)]
#[command(next_help_heading = "For a chip on two wires")]
pub struct TwoWire {
    /// The line of the GPIO device that is SCK
    #[arg(long, value_name = "LINE")]
    pub sck: Option<u32>,
    /// The line that is SIO
    #[arg(long, value_name = "LINE")]
    pub sio: Option<u32>,
    /// What the chip's pins A0 to A3 say
    #[arg(long, default_value_t = 0, value_parser = clap::value_parser!(u8).range(..16))]
    pub address: u8,
    /// For how many microseconds SCK can be low without resetting any chip on the wires
    #[arg(long, value_name = "US", default_value_t = 5, value_parser = clap::value_parser!(u32).range(5..=5000))]
    pub max_low: u32,
}

/// The `--part` option, for a chip or a dump that does not identify itself.
#[derive(Args)]
pub struct PartOption {
    /// The part, where no DIS tells it
    #[arg(long, ignore_case = true, value_parser = part_parser())]
    pub part: Option<&'static Part>,
}

/// Options that describe a dump whose layout cannot be detected.
#[derive(Args)]
#[command(next_help_heading = "For a dump")]
pub struct DumpOptions {
    /// The order of the bytes, where the dump does not show it
    #[arg(long)]
    pub order: Option<Order>,
    /// The restricted sectors, or "none", where the dump has no DIS
    #[arg(long, value_name = "N,N,...", value_parser = parse_sectors)]
    pub restricted: Option<std::vec::Vec<u16>>,
}

/// The order of the bytes in a dump.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Order {
    /// Sector after sector
    Plain,
    /// As from nanddump --oob: 512 bytes of data, and then the OOB bytes
    Nanddump,
}

/// Options of the commands that write to a chip.
#[derive(Args)]
pub struct Change {
    /// Do not ask first
    #[arg(long, short)]
    pub yes: bool,
    /// Lift the protection in the configuration register, for good
    #[arg(long)]
    pub unlock: bool,
}

#[derive(Args)]
pub struct Info {
    /// /dev/spidevB.C, /dev/gpiochipN or a dump
    pub source: PathBuf,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub part: PartOption,
    #[command(flatten)]
    pub bus: Bus,
    #[command(flatten)]
    pub two_wire: TwoWire,
    #[command(flatten)]
    pub dump_options: DumpOptions,
}

#[derive(Args)]
pub struct Dump {
    /// /dev/spidevB.C or /dev/gpiochipN
    pub device: PathBuf,
    /// The image file to make: the sectors, the configuration register and the DIS
    #[arg(long, short, value_name = "DUMP")]
    pub output: PathBuf,
    /// How often to read the whole chip
    #[arg(long, default_value_t = 2, value_parser = clap::value_parser!(u8).range(2..))]
    pub passes: u8,
    #[command(flatten)]
    pub part: PartOption,
    #[command(flatten)]
    pub bus: Bus,
    #[command(flatten)]
    pub two_wire: TwoWire,
}

#[derive(Args)]
pub struct Extract {
    /// A dump of any form
    pub dump: PathBuf,
    /// The MTD image to make. Bad blocks are FFh in it
    #[arg(long, short, value_name = "IMAGE")]
    pub output: PathBuf,
    /// The map that the chip was written in, if not the one that the dump suggests
    #[arg(long, value_parser = map_parser())]
    pub map: Option<Layout>,
    /// Leave an empty first block of JFFS2 without the clean marker that jefferson needs
    #[arg(long)]
    pub exact: bool,
    #[command(flatten)]
    pub part: PartOption,
    #[command(flatten)]
    pub dump_options: DumpOptions,
}

#[derive(Args)]
pub struct Convert {
    /// A dump of any form
    pub dump: PathBuf,
    /// The file to make: an image file, or the sectors alone if the dump has no DIS
    #[arg(long, short, value_name = "FILE")]
    pub output: PathBuf,
    /// Write the sectors alone, as for a programmer
    #[arg(long)]
    pub plain: bool,
    #[command(flatten)]
    pub part: PartOption,
    #[command(flatten)]
    pub dump_options: DumpOptions,
}

#[derive(Args)]
pub struct Restore {
    /// A dump of any form
    pub dump: PathBuf,
    /// /dev/spidevB.C
    pub device: PathBuf,
    /// What to do with data that belongs where this chip has a restricted sector or a copy of its DIS
    #[arg(long, default_value = "refuse")]
    pub unusable: Unusable,
    #[command(flatten)]
    pub change: Change,
    #[command(flatten)]
    pub bus: Bus,
    #[command(flatten)]
    pub dump_options: DumpOptions,
}

/// What `restore` does with data for a sector that the target chip cannot use.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Unusable {
    /// Change nothing at all
    Refuse,
    /// Leave that data out
    Skip,
    /// Write it all the same
    Write,
}

#[derive(Args)]
pub struct Flash {
    /// What /dev/mtdN is to hold, as from extract, mkfs.jffs2 or ubinize
    pub image: PathBuf,
    /// /dev/spidevB.C
    pub device: PathBuf,
    /// The map that the driver will use
    #[arg(long, default_value = "packed", value_parser = map_parser())]
    pub map: Layout,
    /// The sector format: 2 is what the driver's nexflash,format = <2> leads to
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=2))]
    pub format: u8,
    /// Put what falls on a bad block into an empty one, which a single JFFS2 or UBI allows
    #[arg(long)]
    pub move_blocks: bool,
    #[command(flatten)]
    pub change: Change,
    #[command(flatten)]
    pub bus: Bus,
}

#[derive(Args)]
pub struct Retag {
    /// /dev/spidevB.C
    pub device: PathBuf,
    #[command(flatten)]
    pub change: Change,
    #[command(flatten)]
    pub bus: Bus,
}

#[derive(Args)]
pub struct Check {
    /// /dev/spidevB.C
    pub device: PathBuf,
    /// Also try what takes writes, on one sector that is then put back
    #[arg(long)]
    pub write: bool,
    /// Do not ask first
    #[arg(long, short, requires = "write")]
    pub yes: bool,
    #[command(flatten)]
    pub part: PartOption,
    #[command(flatten)]
    pub bus: Bus,
}

fn part_parser() -> impl TypedValueParser<Value = &'static Part> {
    PossibleValuesParser::new(PARTS.iter().map(|part| part.name))
        .try_map(|name| Part::named(&name).ok_or("no such part"))
}

fn map_parser() -> impl TypedValueParser<Value = Layout> {
    let named = |name: String| Layout::ALL.into_iter().find(|layout| layout.name() == name);
    PossibleValuesParser::new(Layout::ALL.map(Layout::name))
        .try_map(move |name| named(name).ok_or("no such map"))
}

/// Parses a frequency such as `500k`, `8M` or `8MHz`.
fn parse_hertz(text: &str) -> Result<u32, &'static str> {
    let text = text.to_ascii_lowercase();
    let text = text.trim_end_matches("hz");
    let (number, unit) = match text.strip_suffix('m').or(text.strip_suffix('k')) {
        Some(number) => (number, if text.ends_with('m') { 1e6 } else { 1e3 }),
        None => (text, 1.0),
    };
    let hz = number
        .trim()
        .parse::<f64>()
        .ok()
        .map(|number| number * unit);
    hz.filter(|hz| (1e4..=1e9).contains(hz))
        .map(|hz| hz as u32)
        .ok_or("give 10k or more, as 500k or 8M")
}

/// Parses a list of sector numbers, and returns it sorted and without duplicates.
fn parse_sectors(text: &str) -> Result<Vec<u16>, String> {
    let words = text
        .split([',', ' '])
        .filter(|word| !["", "none"].contains(word));
    let number = |word: &str| match word.to_ascii_lowercase().strip_prefix("0x") {
        Some(digits) => u16::from_str_radix(digits, 16),
        None => word.parse(),
    };
    let mut list = words
        .map(|word| number(word).map_err(|_| format!("{word} is no sector number")))
        .collect::<Result<Vec<_>, _>>()?;
    list.sort_unstable();
    list.dedup();
    Ok(list)
}
