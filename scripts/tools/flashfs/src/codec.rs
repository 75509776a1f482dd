// SPDX-License-Identifier: GPL-2.0

//! Decompression. Each decoder writes into a buffer of the size that the node declares, so no input
//! can make it grow.

mod lzo;
mod zstd;

use std::fmt::{self, Display, Formatter};

use flate2::{Decompress, FlushDecompress};

use crate::bytes::{slice, tail};

/// The most bytes that a compressed node may expand to. JFFS2 compresses a page of memory at a
/// time, and no architecture has larger pages.
const MAX_DECODED_LENGTH: usize = 256 << 10;

/// The compression method with which a node's data is stored.
#[derive(Clone, Copy)]
pub(crate) enum Codec {
    Plain,
    /// JFFS2's own run-length method.
    Rtime,
    /// Deflate after a header of two bytes, as in JFFS2.
    Zlib,
    /// Deflate without a header, as in UBIFS.
    Deflate,
    Lzo,
    Zstd,
    /// A compression method that this crate cannot decode, with the file system's number for it.
    Unknown(u8),
}

/// A piece of file data as it lies in the image, with what is needed to decompress it.
#[derive(Clone, Copy)]
pub(crate) struct Encoded<'a> {
    pub bytes: &'a [u8],
    pub codec: Codec,
    pub decoded_length: u32,
}

impl<'a> Encoded<'a> {
    pub fn plain(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            codec: Codec::Plain,
            decoded_length: bytes.len() as u32,
        }
    }

    /// The number of bytes that one decoding goes through. A hostile stream can be far longer than
    /// its result.
    pub fn cost(self) -> u64 {
        u64::from(self.decoded_length).max(self.bytes.len() as u64)
    }
}

/// A run of a file's bytes that comes from one place in the image.
pub(crate) struct Extent<'a> {
    /// The offset in the file at which this run of bytes starts.
    pub offset: u64,
    pub source: Encoded<'a>,
    /// How many of the decompressed bytes of `source` come before this run of the file's bytes.
    pub skip: u32,
    pub length: u32,
}

impl<'a> Extent<'a> {
    /// An extent that puts all of `source` at `offset` in the file.
    pub fn whole(offset: u64, source: Encoded<'a>) -> Self {
        Self {
            offset,
            source,
            skip: 0,
            length: source.decoded_length,
        }
    }
}

/// The error for an extent (a run of a file's bytes) that could not be decompressed.
#[derive(Clone, Copy)]
pub(crate) struct DecodeError {
    offset: u64,
    codec: Codec,
}

impl Display for DecodeError {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "the data at byte {} ", self.offset)?;
        match self.codec {
            Codec::Unknown(number) => write!(f, "has the unsupported compression type {number}"),
            _ => f.write_str("does not decompress"),
        }
    }
}

/// Decompresses file data, and reuses its buffers from one call to the next.
pub(crate) struct Decoder {
    buffer: Vec<u8>,
    inflater: Decompress,
}

impl Decoder {
    pub fn new() -> Self {
        Self {
            buffer: Vec::new(),
            inflater: Decompress::new(false),
        }
    }

    /// Returns the decompressed bytes of `extent`, a run of a file's data.
    pub fn decode<'s>(&'s mut self, extent: &Extent<'s>) -> Result<&'s [u8], DecodeError> {
        self.decode_all(extent.source)
            .and_then(|all| slice(all, extent.skip as usize, extent.length as usize))
            .ok_or(DecodeError {
                offset: extent.offset,
                codec: extent.source.codec,
            })
    }

    fn decode_all<'s>(&'s mut self, source: Encoded<'s>) -> Option<&'s [u8]> {
        let (input, length) = (source.bytes, source.decoded_length as usize);
        if matches!(source.codec, Codec::Plain) {
            return input.get(..length);
        }
        if length > MAX_DECODED_LENGTH {
            return None;
        }
        self.buffer.resize(length, 0);
        let output = &mut self.buffer[..];
        let written = match source.codec {
            Codec::Rtime => decode_rtime(input, output)?,
            Codec::Zlib => decode_deflate(&mut self.inflater, tail(input, 2), output),
            Codec::Deflate => decode_deflate(&mut self.inflater, input, output),
            Codec::Lzo => lzo::decode(input, output)?,
            Codec::Zstd => zstd::decode(input, output)?,
            Codec::Plain | Codec::Unknown(_) => return None,
        };
        (written == length).then_some(output)
    }
}

/// Inflates `input` into `output`, and returns the number of bytes written. As in the kernel, the
/// end of the stream is not checked.
fn decode_deflate(inflater: &mut Decompress, input: &[u8], output: &mut [u8]) -> usize {
    inflater.reset(false);
    let _ = inflater.decompress(input, output, FlushDecompress::Finish);
    inflater.total_out() as usize
}

/// Decompresses JFFS2's rtime format, and returns the number of bytes written. The input is pairs
/// of a literal and a count. After the literal, that many bytes are copied from what followed the
/// same literal last time, or from the start if it is new.
fn decode_rtime(input: &[u8], output: &mut [u8]) -> Option<usize> {
    let mut after_literal = [0; 256];
    let mut written = 0;
    for pair in input.chunks_exact(2) {
        if written == output.len() {
            break;
        }
        let (literal, count) = (pair[0], usize::from(pair[1]));
        output[written] = literal;
        written += 1;
        let source = std::mem::replace(&mut after_literal[usize::from(literal)], written);
        // The copy may overlap its own output, so it goes byte by byte.
        for from in source..source + count {
            *output.get_mut(written)? = output[from];
            written += 1;
        }
    }
    Some(written)
}
