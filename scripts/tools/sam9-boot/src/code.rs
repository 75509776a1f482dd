// SPDX-License-Identifier: GPL-2.0

//! What the ROM takes for code: seven ARM vectors, the sixth of which is the code's size.

use anyhow::{bail, ensure, Result};

use crate::header::{self, Geometry};

/// The SRAM has 32 KiB, of which the ROM is taken to keep a quarter for itself.
pub const DEFAULT_LIMIT: usize = 24 * 1024 - 1;
/// The bytes that the ROM looks at.
pub const VECTOR_BYTES: usize = 28;

const SIZE_VECTOR: usize = 5;

/// Whether it is a branch, or a load of the PC from near it.
pub fn is_jump(word: u32) -> bool {
    word >> 24 == 0xea || word >> 12 == 0xe59ff
}

/// Gives the sixth vector, if the others are valid.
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

/// The header, and then `code` with its size in the sixth vector.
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
