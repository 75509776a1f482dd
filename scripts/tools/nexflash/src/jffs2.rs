// SPDX-License-Identifier: GPL-2.0

//! jefferson takes an image for big-endian unless it starts with a little-endian node, and the
//! first block of a JFFS2 is often empty. That block has a clean marker among its OOB bytes, which
//! an image lacks. So the image gets it among the data, where NOR flash has it.

const MAGIC: [u8; 2] = [0x85, 0x19];

/// The magic, the type, the length, and the CRC of those.
const CLEANMARKER: [u8; 12] = [0x85, 0x19, 0x03, 0x20, 12, 0, 0, 0, 0xb1, 0xb0, 0x1e, 0xe4];

/// How many bytes both forms of the marker share.
const COMMON_PREFIX: usize = 4;

fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0xff)
}

/// The offset of the first block that starts with a node.
pub fn first_node(image: &[u8], block_size: usize) -> Option<usize> {
    let mut blocks = image.chunks(block_size);
    Some(blocks.position(|block| block.starts_with(&MAGIC))? * block_size)
}

/// Marks an empty block, if the `free_oob` OOB bytes of its first page do. Tells whether they do.
pub fn add_cleanmarker(block: &mut [u8], free_oob: &[u8]) -> bool {
    let marked =
        is_blank(block) && free_oob.starts_with(&CLEANMARKER[..COMMON_PREFIX.min(free_oob.len())]);
    if marked {
        block[..CLEANMARKER.len()].copy_from_slice(&CLEANMARKER);
    }
    marked
}

/// Undoes that.
pub fn remove_cleanmarker(block: &mut [u8]) {
    if block.strip_prefix(&CLEANMARKER).is_some_and(is_blank) {
        block.fill(0xff);
    }
}
