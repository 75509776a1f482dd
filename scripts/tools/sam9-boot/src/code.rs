// SPDX-License-Identifier: GPL-2.0

//! The ROM's test for valid code: seven ARM exception vectors, of which the sixth holds the size.

use anyhow::{bail, ensure, Result};

use crate::{
    erased::is_blank,
    header::{self, Geometry},
    soc,
};

/// The length in bytes of the seven ARM exception vectors that the ROM checks.
pub const VECTOR_BYTES: usize = 28;

/// The index of the vector that ARM reserves, in which the ROM expects the code's size in bytes.
const SIZE_VECTOR: usize = 5;

/// The largest value of the sixth ARM exception vector that counts as the code's size. No SRAM
/// comes near it, and every ARM instruction that runs unconditionally is above it.
const LARGEST_SIZE: usize = 1 << 24;

/// Returns whether `word` is an instruction that the ROM accepts as a vector: `B`, or a PC-relative
/// `LDR PC`.
fn is_jump(word: u32) -> bool {
    // The two forms of LDR add and subtract their offset.
    word >> 24 == 0xea || matches!(word >> 12, 0xe59ff | 0xe51ff)
}

/// Returns whether `vector`, the sixth ARM exception vector, can be the code's size: it is neither
/// an instruction nor too small.
pub fn is_size(vector: u32) -> bool {
    (VECTOR_BYTES..=LARGEST_SIZE).contains(&(vector as usize))
}

/// Returns whether `code` is barebox, of which the ROM loads only a first part that loads the rest.
pub fn loads_itself(code: &[u8]) -> bool {
    code.get(0x20..0x27) == Some(b"barebox")
}

/// Returns warnings about the end of the code, which the sixth vector puts at `size` bytes into
/// `rest`. `rest` is all that follows the header, in pages of `page` bytes.
pub fn end_warnings(rest: &[u8], size: usize, page: usize) -> Vec<String> {
    let (code, after) = rest.split_at(size);
    let mut warnings = Vec::new();
    let is_padding = |&byte: &u8| byte == 0xff || byte == 0;
    if !after.iter().take(page).all(is_padding) && !loads_itself(code) {
        warnings.push(format!(
            "other data follows the {size} bytes of code, and the ROM does not load it: that is \
             harmless, unless the sixth vector is too small and the code goes on"
        ));
    }
    let last_page = (header::BYTES + size - 1) / page * page;
    if is_blank(&code[last_page.saturating_sub(header::BYTES)..]) {
        warnings
            .push("the last page of the code is blank: writing may have been interrupted".into());
    }
    warnings
}

/// Fails if code of `size` bytes is longer than `limit`. The error names a SoC that would load it.
pub fn check_size(size: usize, limit: usize) -> Result<()> {
    let larger = soc::distinct_roms().find(|(_, rom)| rom.max_code >= size);
    let hint = larger.map_or(String::new(), |(soc, rom)| {
        format!(
            "; a {soc} loads {}, and --soc selects the SoC",
            rom.max_code
        )
    });
    ensure!(
        size <= limit,
        "the code is too large for the SRAM: the ROM loads at most {limit} bytes{hint}"
    );
    Ok(())
}

/// Checks the ARM exception vectors at the start of `code`, and returns the sixth, which should be
/// the size.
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
    if let Err(cause) = size_vector(code) {
        bail!("the ROM would not take this for code: {cause}");
    }
    check_size(code.len(), limit)?;
    let mut image = [&geometry.header(), code].concat();
    let size = u32::try_from(code.len())?.to_le_bytes();
    image[header::BYTES + 4 * SIZE_VECTOR..][..4].copy_from_slice(&size);
    Ok(image)
}
