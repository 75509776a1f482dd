// SPDX-License-Identifier: GPL-2.0

//! An input file in memory, and its interpretation as a dump or an image.

use std::path::Path;

use anyhow::{bail, ensure, Context, Result};
use nexflash::part::Part;

use super::{
    decoded::{Decoded, End},
    detect, encoding, file, full, nanddump,
};
use crate::{
    cli::{DumpOptions, Order},
    dump::{have_same_geometry, Dump},
    terminal::is_standard_stream,
};

/// The size limit for an input, both as a file and after decoding.
const MAX_INPUT_SIZE: usize = flashfs::limits::IMAGE_BYTES;

/// The smallest erase block size of the flash that an image may come from.
const MIN_ERASE_SIZE: usize = 4096;

/// What the contents of an input show it to be.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// The physical sectors of a chip.
    Dump,
    /// The contents of an MTD device, with a file system.
    Image,
    /// Either a dump whose sectors lack the tag byte, or an image without a file system.
    Unknown,
}

impl Kind {
    fn of(bytes: &[u8]) -> Self {
        // A dump comes first, because the sectors of a dump hold file system nodes too.
        if full::is_full_dump(bytes) || detect::is_dump(bytes) || prefix_length(bytes).is_some() {
            Self::Dump
        } else if !flashfs::holds_file_system(bytes) {
            Self::Unknown
        } else {
            Self::Image
        }
    }
}

/// The number of foreign bytes in front of a dump, such as a device programmer's own header.
fn prefix_length(bytes: &[u8]) -> Option<usize> {
    if full::is_full_dump(bytes) {
        return None;
    }
    full::prefix_length(bytes).or_else(|| detect::prefix_length(bytes))
}

fn is_recognised(bytes: &[u8]) -> bool {
    Kind::of(bytes) != Kind::Unknown
}

/// The contents of an input file, without any compression or text encoding.
pub struct Input {
    /// The file's name, for messages.
    pub name: String,
    data: Decoded,
}

impl Input {
    /// Reads the file at `path`, or standard input for `-`, and decodes nothing.
    pub fn read_raw(path: &Path) -> Result<Self> {
        let name = if is_standard_stream(path) {
            "standard input".to_owned()
        } else {
            path.display().to_string()
        };
        let bytes = file::read(path, MAX_INPUT_SIZE)
            .with_context(|| format!("cannot read {name}"))?
            .with_context(|| {
                format!(
                    "{name} is far too large: the limit is {} MiB",
                    MAX_INPUT_SIZE >> 20
                )
            })?;
        ensure!(!bytes.is_empty(), "{name} is empty");
        let data = Decoded {
            bytes,
            ..Decoded::default()
        };
        Ok(Self { name, data })
    }

    fn decode(&self) -> Result<Option<Decoded>> {
        encoding::decode(self.bytes(), MAX_INPUT_SIZE, is_recognised)
    }

    /// Whether the data is an image, even if it starts with a partition of compressed data. Unlike
    /// a damaged compressed file, an image consists of whole erase blocks.
    fn is_whole_image(&self) -> bool {
        self.bytes().len() % MIN_ERASE_SIZE == 0 && self.kind() == Kind::Image
    }

    fn with_data(self, data: Decoded) -> Result<Self> {
        ensure!(
            !data.bytes.is_empty(),
            "{} is empty once it is decoded",
            self.name
        );
        if let Some(warning) = &data.warning {
            eprintln!("warning: {warning}");
        }
        if data.end == End::CutShort {
            eprintln!(
                "warning: the {} in {} is cut short",
                data.encoding, self.name
            );
        }
        Ok(Self { data, ..self })
    }

    /// Reads the file at `path`, and removes any compression and text encoding.
    pub fn read(path: &Path) -> Result<Self> {
        let raw = Self::read_raw(path)?;
        // Other firmware may have stored anything at the start of its chip, such as gzip data.
        let may_be_dump =
            || detect::is_dump_size(raw.bytes().len()) || full::is_full_dump(raw.bytes());
        match raw.decode() {
            Ok(Some(data)) if !may_be_dump() || Kind::of(&data.bytes) == Kind::Dump => {
                raw.with_data(data)
            }
            Err(error) if raw.is_whole_image() => {
                eprintln!("warning: {} is taken for an image: {error:#}", raw.name);
                Ok(raw)
            }
            Err(error) if !may_be_dump() => Err(error.context(format!("cannot use {}", raw.name))),
            _ => Ok(raw),
        }
    }

    /// Reads a file that may be arbitrary data for a chip.
    ///
    /// HEX files are decoded. Other encodings are removed only if they hold a file system or a
    /// dump, because a compressed file or a text may itself be the data. A compressed file that
    /// breaks off in a file system, a dump or a HEX file is an error.
    pub fn read_data(path: &Path) -> Result<Self> {
        let raw = Self::read_raw(path)?;
        let is_hex = || !is_recognised(raw.bytes()) && encoding::is_hex_file(raw.bytes());
        let is_damaged_image = || {
            encoding::breaks_off_in(raw.bytes(), |start| {
                is_recognised(start) || encoding::is_hex_file(start)
            }) && !raw.is_whole_image()
        };
        let name = &raw.name;
        match raw.decode() {
            Ok(Some(data)) if is_hex() || is_recognised(&data.bytes) || detect::is_dump_size(data.bytes.len()) => {
                eprintln!("{name} is decoded ({}). With --raw it is taken as it is.", data.encoding);
                return raw.with_data(data);
            }
            Err(error) if is_hex() => return Err(error.context(format!("cannot use {name}"))),
            Err(error) if is_damaged_image() => {
                bail!("cannot use {name}: {error:#}. With --raw it is taken as it is")
            }
            Ok(Some(data)) => eprintln!(
                "warning: {name} is taken as it is, without decoding: it is encoded ({}), but holds no file system",
                data.encoding
            ),
            Err(error) => eprintln!("warning: {name} is taken as it is, without decoding: {error:#}"),
            Ok(None) => (),
        }
        Ok(raw)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.data.bytes
    }

    pub fn kind(&self) -> Kind {
        Kind::of(self.bytes())
    }

    /// Whether the text that the data was decoded from lacks its end.
    pub fn is_cut_short(&self) -> bool {
        self.data.end == End::CutShort
    }

    /// Returns the data as an image for a device of `size` bytes. The addresses of a HEX file are
    /// offsets in the device if they fit into it, and else count from the file's own start.
    pub fn into_image(self, size: usize) -> Vec<u8> {
        let Decoded { bytes, origin, .. } = self.data;
        match usize::try_from(origin) {
            Ok(start @ 1..) if start < size => [vec![0xff; start], bytes].concat(),
            _ => bytes,
        }
    }

    /// Interprets the data as a dump. `part` and `options` settle what cannot be detected.
    pub fn to_dump(&self, part: Option<&'static Part>, options: &DumpOptions) -> Result<Dump> {
        let mut dump = self
            .split(part, options)
            .with_context(|| format!("cannot use {}", self.name))?;
        dump.cut_short |= self.is_cut_short();
        dump.warn_of_defects();
        Ok(dump)
    }

    /// Interprets the data as a dump that must suit a chip of `part`.
    pub fn to_dump_for(&self, part: &'static Part, options: &DumpOptions) -> Result<Dump> {
        // Name the chip's part only if the dump cannot be identified by itself, so that a dump of
        // another part gets a clear error.
        let dump = self
            .to_dump(None, options)
            .or_else(|error| self.to_dump(Some(part), options).or(Err(error)))?;
        ensure!(
            have_same_geometry(dump.part, part),
            "the dump is of an {}, and the chip is an {part}",
            dump.part
        );
        Ok(dump)
    }

    fn split(&self, part: Option<&'static Part>, options: &DumpOptions) -> Result<Dump> {
        let mut bytes = self.bytes();
        if let Some(dump) = full::parse(bytes, part)? {
            return Ok(dump);
        }
        if let Some(length) = prefix_length(bytes) {
            bail!(
                "it is a dump with {length} other bytes in front, such as a device programmer's header. If it is compressed or a tar archive, unpack it first. Otherwise this removes them:\n  tail -c +{} FILE >chip.dump",
                length + 1
            );
        }
        if !detect::is_dump_size(bytes.len()) && self.kind() == Kind::Image {
            bail!(
                "it is an MTD image, not a dump: \"nexflash unpack\" gives its files, and \"nexflash flash\" writes it to a chip"
            );
        }
        let filled;
        let size = detect::size_with_omitted_end(bytes.len(), part, options.order);
        if self.data.end == End::Record && size > bytes.len() {
            filled = [bytes, &vec![0xff; size - bytes.len()]].concat();
            bytes = &filled;
        }
        let (mut dump, order) = detect::split(bytes, part, options.order)?;
        if order == Order::Nanddump {
            nanddump::restore_sector_order(&mut dump, options.restricted.as_deref())?;
        }
        Ok(dump)
    }
}
