// SPDX-License-Identifier: GPL-2.0

//! A workaround that lets the `jefferson` program read JFFS2 images from `nexflash extract`.
//!
//! `jefferson` assumes big-endian unless the image starts with a little-endian node, and the first
//! erase block of a JFFS2 is often empty. On NAND such a block has its cleanmarker in the
//! out-of-band (OOB) bytes, which an image lacks. So `extract` writes a cleanmarker into the data,
//! where NOR flash has it, and `flash` removes it again.

use crate::bytes::is_erased;

const MAGIC: [u8; 2] = [0x85, 0x19];

/// A little-endian JFFS2 cleanmarker node: magic, node type, length and header CRC.
const CLEANMARKER: [u8; 12] = [0x85, 0x19, 0x03, 0x20, 12, 0, 0, 0, 0xb1, 0xb0, 0x1e, 0xe4];

/// The number of leading bytes that are equal in the in-band and the OOB cleanmarker.
const COMMON_PREFIX: usize = 4;

/// Whether `free_oob`, the free OOB bytes of a block's first page, start with a cleanmarker.
pub fn is_oob_cleanmarker(free_oob: &[u8]) -> bool {
    free_oob.starts_with(&CLEANMARKER[..COMMON_PREFIX.min(free_oob.len())])
}

/// Returns the offset of the first erase block that starts with a little-endian JFFS2 node.
pub fn first_node(image: &[u8], block_size: usize) -> Option<usize> {
    let mut blocks = image.chunks(block_size);
    Some(blocks.position(|block| block.starts_with(&MAGIC))? * block_size)
}

/// Writes a cleanmarker into `block` if it is erased. Returns whether it did.
pub fn add_cleanmarker(block: &mut [u8]) -> bool {
    let erased = is_erased(block);
    if erased {
        block[..CLEANMARKER.len()].copy_from_slice(&CLEANMARKER);
    }
    erased
}

/// Erases `block` if it holds nothing but the cleanmarker that [`add_cleanmarker`] writes.
pub fn remove_cleanmarker(block: &mut [u8]) {
    if block.strip_prefix(&CLEANMARKER).is_some_and(is_erased) {
        block.fill(0xff);
    }
}
