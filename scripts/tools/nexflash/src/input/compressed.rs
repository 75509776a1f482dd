// SPDX-License-Identifier: GPL-2.0

//! Decompresses gzip, xz and zip files.

use std::io::Read;

use anyhow::{anyhow, bail, ensure, Context, Result};
use flate2::bufread::{DeflateDecoder, GzDecoder, MultiGzDecoder};
use rawzip::{CompressionMethod, ZipArchive};
use xz4rust::{XzDecoder, XzError};

use super::file::read_bounded;

/// The dictionary size of `xz -9`. A file that asks for more is refused.
const MAX_XZ_DICTIONARY: usize = 64 << 20;

/// The number of bytes that one step of the xz decoder produces at most.
const XZ_CHUNK: usize = 4096;

/// A zip member below this size is taken for a note that accompanies the dump or image. The
/// smallest dump has 132 KiB.
const MAX_NOTE_SIZE: u64 = 64 << 10;

/// How many members of an unusable zip archive are searched for a dump or an image.
const MAX_TESTED_MEMBERS: usize = 16;

/// A compression or archive format.
#[derive(Clone, Copy, PartialEq)]
pub enum Container {
    Gzip,
    Xz,
    Zip,
    /// A compression or archive format that is recognised only so that the error can name it.
    Unsupported(&'static str),
}

impl Container {
    /// Recognises a container by its magic number.
    pub fn detect(bytes: &[u8]) -> Option<Self> {
        Some(match bytes {
            [0x1f, 0x8b, 8, ..] => Self::Gzip,
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Self::Xz,
            [b'P', b'K', 3, 4, ..] => Self::Zip,
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..] => Self::Unsupported("bzip2"),
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Self::Unsupported("zstd"),
            [b'7', b'z', 0xbc, 0xaf, ..] => Self::Unsupported("7z"),
            [b'R', b'a', b'r', b'!', 0x1a, ..] => Self::Unsupported("RAR"),
            _ if bytes.get(257..262) == Some(b"ustar") => Self::Unsupported("tar"),
            _ => return None,
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Xz => "xz",
            Self::Zip => "zip",
            Self::Unsupported(name) => name,
        }
    }

    /// Decompresses `bytes` and verifies their checksum. Fails if the result exceeds `limit` bytes.
    pub fn decompress(self, bytes: &[u8], limit: usize) -> Result<Vec<u8>> {
        let name = self.name();
        let data = match self {
            Self::Gzip => read_bounded(MultiGzDecoder::new(bytes), limit).map_err(Into::into),
            Self::Xz => decompress_xz(bytes, limit),
            Self::Zip => decompress_zip(bytes, limit),
            Self::Unsupported(_) => {
                bail!(
                    "it is a {name} file: unpack it first. Only gzip, xz and zip are read directly"
                )
            }
        };
        data.with_context(|| format!("it is a {name} file that cannot be decompressed"))?
            .with_context(|| {
                let mebibytes = limit >> 20;
                format!("it is far too large: it decompresses to more than {mebibytes} MiB")
            })
    }

    /// Whether `bytes` cannot be decompressed, although data that passes `test` comes out of them
    /// before the failure. In a zip archive, that data may be the start of any member.
    pub fn breaks_off_in(self, bytes: &[u8], limit: usize, test: fn(&[u8]) -> bool) -> bool {
        let read = |reader: &mut dyn Read| {
            let mut data = Vec::new();
            let failed = reader.take(limit as u64).read_to_end(&mut data).is_err();
            (data, failed)
        };
        match self {
            Self::Gzip => {
                let (data, failed) = read(&mut GzDecoder::new(bytes));
                failed && test(&data)
            }
            // Only the archive's directory has the checksum that decides.
            Self::Zip => {
                decompress_zip(bytes, limit).is_err()
                    && zip_members(bytes)
                        .any(|member| test(&read(&mut DeflateDecoder::new(member)).0))
            }
            Self::Xz => {
                let mut data = Vec::new();
                decompress_xz_stream(&mut new_xz_decoder(), bytes, limit, &mut data).is_err()
                    && test(&data)
            }
            Self::Unsupported(_) => false,
        }
    }
}

fn new_xz_decoder() -> Box<XzDecoder<'static>> {
    XzDecoder::in_heap_with_alloc_dict_size(0, MAX_XZ_DICTIONARY)
}

/// Appends the data of the xz stream at the start of `bytes` to `data`, and returns the rest of
/// `bytes`. Returns `None` if `data` would exceed `limit` bytes.
fn decompress_xz_stream<'a>(
    decoder: &mut XzDecoder,
    mut bytes: &'a [u8],
    limit: usize,
    data: &mut Vec<u8>,
) -> Result<Option<&'a [u8]>> {
    let mut chunk = [0; XZ_CHUNK];
    loop {
        ensure!(!bytes.is_empty(), "it is cut short");
        let step = decoder
            .decode(bytes, &mut chunk)
            .map_err(|error| match error {
                XzError::DictionaryTooLarge(_) => {
                    anyhow!("it needs a larger dictionary than xz -9")
                }
                error => anyhow!("it is damaged, or uses a rare option ({error})"),
            })?;
        if step.output_produced() > limit - data.len() {
            return Ok(None);
        }
        data.extend_from_slice(&chunk[..step.output_produced()]);
        bytes = &bytes[step.input_consumed()..];
        if step.is_end_of_stream() {
            return Ok(Some(bytes));
        }
    }
}

/// Decompresses each of the xz streams in `bytes`. Returns `None` if they exceed `limit` bytes.
fn decompress_xz(mut bytes: &[u8], limit: usize) -> Result<Option<Vec<u8>>> {
    let (mut decoder, mut data) = (new_xz_decoder(), Vec::with_capacity(XZ_CHUNK));
    while let Some(rest) = decompress_xz_stream(&mut decoder, bytes, limit, &mut data)? {
        // Zeros may follow a stream, and then another stream.
        match rest.iter().position(|&byte| byte != 0) {
            Some(start) => bytes = &rest[start..],
            None => return Ok(Some(data)),
        }
        decoder.reset();
    }
    Ok(None)
}

/// The bytes from the start of each of a zip archive's first members. They are found by their
/// signatures: an archive that is cut short has no directory, which `rawzip` needs, and one that was
/// written to a pipe has no sizes in the members' headers.
fn zip_members(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let headers = (0..bytes.len()).filter(|&at| bytes[at..].starts_with(b"PK\x03\x04"));
    headers.take(MAX_TESTED_MEMBERS).filter_map(|at| {
        let (header, rest) = bytes[at..].split_first_chunk::<30>()?;
        let length = |at: usize| usize::from(u16::from_le_bytes([header[at], header[at + 1]]));
        // The header ends with the lengths of the name and of the extra field, which follow it.
        rest.get(length(26) + length(28)..)
    })
}

/// Decompresses the only member of a zip archive, not counting short notes beside it. Returns
/// `None` if the member exceeds `limit` bytes.
fn decompress_zip(bytes: &[u8], limit: usize) -> Result<Option<Vec<u8>>> {
    let archive = ZipArchive::from_slice(bytes).context("it is damaged or cut short")?;
    let (mut entries, mut largest, mut count, mut large) = (archive.entries(), None, 0, 0);
    while let Some(entry) = entries.next_entry()? {
        // The archiver of macOS adds a file of metadata for each real one.
        if entry.is_dir() || entry.file_path().as_ref().starts_with(b"__MACOSX/") {
            continue;
        }
        let size = entry.uncompressed_size_hint();
        count += 1;
        large += usize::from(size >= MAX_NOTE_SIZE);
        if largest.as_ref().is_none_or(|(most, _)| size > *most) {
            largest = Some((size, entry));
        }
    }
    let Some((_, entry)) = largest.filter(|_| count == 1 || large == 1) else {
        bail!(
            "it holds {count} files. Pick one, as in \"unzip -p ARCHIVE NAME | nexflash info -\""
        );
    };
    ensure!(
        !entry.flags().is_encrypted(),
        "it has a password: unzip it first"
    );
    let member = archive.get_entry(entry.wayfinder())?;
    let reader: Box<dyn Read> = match entry.compression_method() {
        CompressionMethod::STORE => Box::new(member.data()),
        CompressionMethod::DEFLATE => Box::new(DeflateDecoder::new(member.data())),
        _ => bail!("its method is not deflate: unzip it first"),
    };
    Ok(read_bounded(member.verifying_reader(reader), limit)?)
}
