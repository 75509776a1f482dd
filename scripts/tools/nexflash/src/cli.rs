// SPDX-License-Identifier: GPL-2.0

//! The command line.

mod help;
mod values;

use std::{fmt::Display, path::PathBuf};

use clap::{Args, Parser, ValueEnum};
use nexflash::{map::Layout, part::Part};

use crate::terminal::ranges;
use values::{map_parser, parse_hertz, parse_offset, parse_sectors, part_parser};

const DEFAULT_MAX_MESSAGE: u32 = 4096;
const DEFAULT_MAX_LOW_US: u32 = 5;

/// Rescues the files on NexFlash serial flash, and backs up, restores and writes such chips.
/// It reaches a chip through a USB programmer or spidev, or reads a two-wire chip through GPIO lines.
#[derive(Parser)]
#[command(version, after_help = help::MAIN)]
pub enum Command {
    /// List the programmers and spidev devices that are present, without sending them anything
    #[command(after_help = help::LIST)]
    List,
    /// Show what a chip, a dump or an image holds, and what to run next
    #[command(after_help = help::INFO)]
    Info(Info),
    /// Back up a chip to a dump: every sector and the DIS, read until the reads agree
    #[command(after_help = help::DUMP)]
    Dump(Dump),
    /// Write out the files that a chip, a dump or an image holds in JFFS2, UBIFS or FAT
    #[command(after_help = help::UNPACK)]
    Unpack(Unpack),
    /// Compare a chip with a dump or an image, and change nothing
    #[command(after_help = help::VERIFY)]
    Verify(Verify),
    /// Make an image from a dump, with bit errors corrected
    #[command(after_help = help::EXTRACT)]
    Extract(Extract),
    /// Rewrite a dump in another form, or take out the data that other firmware stored
    #[command(after_help = help::CONVERT)]
    Convert(Convert),
    /// Write a dump back to a chip exactly, tags included
    #[command(after_help = help::RESTORE)]
    Restore(Restore),
    /// Write an image to a chip, as the Linux driver would store it
    #[command(after_help = help::FLASH)]
    Flash(Flash),
    /// Rewrite the tags of a chip from its DIS, and keep all other bytes
    #[command(after_help = help::RETAG)]
    Retag(Retag),
    /// Test this project's assumptions on a real chip, and print a report
    #[command(after_help = help::CHECK)]
    Check(Check),
}

/// Options for a chip on an SPI bus.
#[derive(Args)]
#[command(next_help_heading = "For a chip")]
pub struct SpiOptions {
    /// The fastest clock, as 500k or 8M, within the chip's own limits [default: 4M, or the board's limit if that is lower; 500k on two wires]
    #[arg(long, value_name = "HZ", value_parser = parse_hertz)]
    pub speed: Option<u32>,
    /// Use SPI mode 3, for a controller whose chip select lasts for only one byte in mode 0
    #[arg(long)]
    pub mode_3: bool,
    /// The most bytes that the controller takes in a message
    #[arg(long, value_name = "BYTES", default_value_t = DEFAULT_MAX_MESSAGE, value_parser = clap::value_parser!(u32).range(32..))]
    pub max_message: u32,
}

/// Options for a two-wire (NX26F) chip on GPIO lines.
#[derive(Args)]
#[command(next_help_heading = "For a chip on two wires")]
pub struct TwoWireOptions {
    /// The line of the GPIO device that is SCK
    #[arg(long, value_name = "LINE")]
    pub sck: Option<u32>,
    /// The line of the GPIO device that is SIO
    #[arg(long, value_name = "LINE")]
    pub sio: Option<u32>,
    /// The address that the chip's pins A0 to A3 are wired to
    #[arg(long, default_value_t = 0, value_parser = clap::value_parser!(u8).range(..16))]
    pub address: u8,
    /// For how many microseconds SCK can be low without resetting any chip on the wires
    #[arg(long, value_name = "US", default_value_t = DEFAULT_MAX_LOW_US, value_parser = clap::value_parser!(u32).range(5..=5000))]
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
    /// The restricted sectors, as 5,1642-1643 or "none", where the dump has no DIS
    #[arg(long, value_name = "LIST", value_parser = parse_sectors)]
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
pub struct WriteOptions {
    /// Do not ask first
    #[arg(long, short)]
    pub yes: bool,
    /// Remove the write protection in the configuration register, permanently
    #[arg(long)]
    pub unlock: bool,
}

/// Options of the commands whose SOURCE argument may be a chip or a file.
#[derive(Args)]
pub struct SourceOptions {
    #[command(flatten)]
    pub part: PartOption,
    #[command(flatten)]
    pub bus: SpiOptions,
    #[command(flatten)]
    pub two_wire: TwoWireOptions,
    #[command(flatten)]
    pub dump_options: DumpOptions,
}

/// Formats ` --name value`, or nothing if there is no value.
fn argument(name: &str, value: Option<impl Display>) -> String {
    value
        .map(|value| format!(" --{name} {value}"))
        .unwrap_or_default()
}

impl SourceOptions {
    /// Repeats the options that are needed to read the chip, for a suggested command.
    pub fn chip_arguments(&self) -> String {
        let (bus, wires) = (&self.bus, &self.two_wire);
        [
            argument("part", self.part.part.map(|part| part.name)),
            argument("speed", bus.speed),
            if bus.mode_3 { " --mode-3" } else { "" }.into(),
            argument(
                "max-message",
                Some(bus.max_message).filter(|&size| size != DEFAULT_MAX_MESSAGE),
            ),
            argument("sck", wires.sck),
            argument("sio", wires.sio),
            argument(
                "address",
                Some(wires.address).filter(|&address| address != 0),
            ),
            argument(
                "max-low",
                Some(wires.max_low).filter(|&time| time != DEFAULT_MAX_LOW_US),
            ),
        ]
        .concat()
    }

    /// Repeats the options that are needed to read the dump, for a suggested command.
    pub fn dump_arguments(&self) -> String {
        let order = self
            .dump_options
            .order
            .and_then(|order| order.to_possible_value());
        let restricted = self.dump_options.restricted.clone();
        [
            argument("part", self.part.part.map(|part| part.name)),
            argument("order", order.as_ref().map(|order| order.get_name())),
            argument(
                "restricted",
                restricted.map(|list| ranges(list).replace(' ', "")),
            ),
        ]
        .concat()
    }
}

/// Options that say how an image lies on a chip.
#[derive(Args)]
#[command(next_help_heading = "For an image")]
pub struct ImageOptions {
    /// The sector map that the driver uses
    #[arg(long, default_value = "packed", value_parser = map_parser())]
    pub map: Layout,
    /// Data that falls on a bad block goes to an empty one, which a single JFFS2 or UBI allows
    #[arg(long)]
    pub move_blocks: bool,
    /// Take the bytes of the file as they are: decode nothing, and check no file system
    #[arg(long)]
    pub raw: bool,
}

#[derive(Args)]
pub struct Info {
    /// serprog:PORT[:BAUD], ch341a, /dev/spidevB.C, /dev/gpiochipN, a dump or an image; - for standard input
    pub source: PathBuf,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub source_options: SourceOptions,
}

#[derive(Args)]
pub struct Unpack {
    /// serprog:PORT[:BAUD], ch341a, /dev/spidevB.C, /dev/gpiochipN, a dump or an image; - for standard input
    pub source: PathBuf,
    /// The folder for the files. It is created if need be, and nothing in it is overwritten
    #[arg(long, short, value_name = "FOLDER", required_unless_present = "list")]
    pub output: Option<PathBuf>,
    /// Only print the files, and write nothing
    #[arg(long, short)]
    pub list: bool,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Where a partition starts, as 0x80000 or 512k, if two of one kind touch. May be repeated
    #[arg(long, value_name = "OFFSET", value_parser = parse_offset)]
    pub partition: Vec<usize>,
    /// The sector map that the chip was written in, if it is not detected correctly
    #[arg(long, value_parser = map_parser())]
    pub map: Option<Layout>,
    #[command(flatten)]
    pub source_options: SourceOptions,
}

#[derive(Args)]
pub struct Verify {
    /// The dump or the image that the chip should hold; - for standard input
    pub file: PathBuf,
    /// serprog:PORT[:BAUD], ch341a, /dev/spidevB.C or /dev/gpiochipN, or a dump of the chip
    #[arg(value_name = "DEVICE")]
    pub source: PathBuf,
    #[command(flatten)]
    pub source_options: SourceOptions,
    #[command(flatten)]
    pub image_options: ImageOptions,
}

#[derive(Args)]
pub struct Dump {
    /// serprog:PORT[:BAUD], ch341a, /dev/spidevB.C or /dev/gpiochipN
    pub device: PathBuf,
    /// The dump to make; - for standard output. An existing file is kept as DUMP.old1
    #[arg(long, short, value_name = "DUMP")]
    pub output: PathBuf,
    /// How often to read the whole chip
    #[arg(long, default_value_t = 2, value_parser = clap::value_parser!(u8).range(2..))]
    pub passes: u8,
    #[command(flatten)]
    pub part: PartOption,
    #[command(flatten)]
    pub bus: SpiOptions,
    #[command(flatten)]
    pub two_wire: TwoWireOptions,
}

#[derive(Args)]
pub struct Extract {
    /// A dump of any form; - for standard input
    pub dump: PathBuf,
    /// The image to make, with FFh in bad blocks; - for standard output
    #[arg(long, short, value_name = "IMAGE")]
    pub output: PathBuf,
    /// The sector map that the chip was written in, if it is not detected correctly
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
    /// A dump of any form; - for standard input
    pub dump: PathBuf,
    /// The file to make; - for standard output. By default it is a full dump, as "nexflash dump" writes
    #[arg(long, short, value_name = "FILE")]
    pub output: PathBuf,
    /// Write a plain dump: the sectors alone, as for a device programmer
    #[arg(long)]
    pub plain: bool,
    /// Write the data of other firmware: the usable sectors in order, without their tags
    #[arg(long, conflicts_with = "plain")]
    pub payload: bool,
    #[command(flatten)]
    pub part: PartOption,
    #[command(flatten)]
    pub dump_options: DumpOptions,
}

#[derive(Args)]
pub struct Restore {
    /// A dump of any form; - for standard input
    pub dump: PathBuf,
    /// serprog:PORT[:BAUD], ch341a or /dev/spidevB.C
    pub device: PathBuf,
    /// What to do with data that belongs where this chip has a restricted sector or a copy of its DIS
    #[arg(long, default_value = "refuse")]
    pub unusable: Unusable,
    /// Restore a dump even if it is cut short, or seems to be a failed read
    #[arg(long)]
    pub force: bool,
    #[command(flatten)]
    pub write_options: WriteOptions,
    #[command(flatten)]
    pub bus: SpiOptions,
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
    /// The image, as from extract, mkfs.jffs2 or ubinize; - for standard input
    pub image: PathBuf,
    /// serprog:PORT[:BAUD], ch341a or /dev/spidevB.C
    pub device: PathBuf,
    /// The sector format. Give 2 if the device tree has nexflash,format = <2>
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=2))]
    pub format: u8,
    #[command(flatten)]
    pub write_options: WriteOptions,
    #[command(flatten)]
    pub image_options: ImageOptions,
    #[command(flatten)]
    pub bus: SpiOptions,
}

#[derive(Args)]
pub struct Retag {
    /// serprog:PORT[:BAUD], ch341a or /dev/spidevB.C
    pub device: PathBuf,
    #[command(flatten)]
    pub write_options: WriteOptions,
    #[command(flatten)]
    pub bus: SpiOptions,
}

#[derive(Args)]
pub struct Check {
    /// serprog:PORT[:BAUD], ch341a or /dev/spidevB.C
    pub device: PathBuf,
    /// Also run the tests that write. They use one sector, and restore it afterwards
    #[arg(long)]
    pub write: bool,
    /// Do not ask first
    #[arg(long, short, requires = "write")]
    pub yes: bool,
    #[command(flatten)]
    pub part: PartOption,
    #[command(flatten)]
    pub bus: SpiOptions,
}
