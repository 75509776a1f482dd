// SPDX-License-Identifier: GPL-2.0

//! The ROM's test for valid code: seven ARM exception vectors, of which the sixth holds the size.

use anyhow::{bail, ensure, Result};

use crate::header::{self, Geometry};

/// The largest code that a SAM9G15 loads, in bytes. Its SRAM has 32 KiB, of which the ROM is
/// assumed to use 8 KiB.
pub const DEFAULT_LIMIT: usize = 24 * 1024 - 1;
/// The length of the seven vectors that the ROM checks.
pub const VECTOR_BYTES: usize = 28;

/// The index of the vector that ARM reserves, in which the ROM expects the code's size in bytes.
const SIZE_VECTOR: usize = 5;

/// Returns whether `word` is an instruction that the ROM accepts as a vector: `B`, or a PC-relative
/// `LDR PC`.
pub fn is_jump(word: u32) -> bool {
    word >> 24 == 0xea || word >> 12 == 0xe59ff
}

/// Checks the vectors at the start of `code`, and returns the sixth, which should be the size.
pub fn size_vector(code: &[u8]) -> Result<u32> {
    let vectors: Vec<u32> = header::words(code).take(VECTOR_BYTES / 4).collect();
    ensure!(
        code.len() >= VECTOR_BYTES,
        "it ends after {} bytes, within its vectors",
        code.len()
    );
    ensure!(
        !code.starts_with(b"\x7fELF"),
        "it is an ELF file: use objcopy -O binary"
    );
    let mut jumps = vectors
        .iter()
        .enumerate()
        .filter(|(index, _)| *index != SIZE_VECTOR);
    if let Some((index, word)) = jumps.find(|(_, &word)| !is_jump(word)) {
        bail!(
            "the vector at {:#04x} is {word:08X}h, which is neither B nor LDR PC",
            4 * index
        );
    }
    Ok(vectors[SIZE_VECTOR])
}

/// Builds a boot image: the header, and then `code` with its size stored in the sixth vector. Fails
/// if the code has no valid vectors, or is longer than `limit` bytes.
pub fn wrap(code: &[u8], geometry: Geometry, limit: usize) -> Result<Vec<u8>> {
    if header::find(code).is_some() {
        bail!(
            "the code already has a header: take the bytes from {} on",
            header::BYTES
        );
    }
    if let Err(cause) = size_vector(code) {
        bail!("the ROM would not take this for code: {cause}");
    }
    ensure!(
        code.len() <= limit,
        "the code is too large for the SRAM: the ROM loads at most {limit} bytes"
    );
    let mut image = [&geometry.header(), code].concat();
    let size = u32::try_from(code.len())?.to_le_bytes();
    image[header::BYTES + 4 * SIZE_VECTOR..][..4].copy_from_slice(&size);
    Ok(image)
}
