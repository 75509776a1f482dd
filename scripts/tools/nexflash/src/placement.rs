// SPDX-License-Identifier: GPL-2.0

//! Decides which data of an image file belongs in which erase block of a chip. `flash` writes by
//! these rules, and `verify` compares by them.

use std::path::Path;

use anyhow::{ensure, Result};
use nexflash::{map::Map, page::Block};

use crate::{bytes::is_erased, cli::ImageOptions, input::Input, jffs2, terminal::ranges};

/// Reads the file at `path`, and decodes it unless `--raw` is given.
pub fn read_input(path: &Path, options: &ImageOptions) -> Result<Input> {
    if options.raw {
        Input::read_raw(path)
    } else {
        Input::read_data(path)
    }
}

/// Returns the bytes that the MTD device described by `map` is to start with.
pub fn to_image(input: Input, map: &Map, options: &ImageOptions) -> Result<Vec<u8>> {
    let (name, size) = (input.name.clone(), map.size() as usize);
    ensure!(
        !input.is_cut_short(),
        "cannot use {name}: its end is missing"
    );
    let mut image = input.into_image(size);
    ensure!(
        image.len() <= size,
        "{name} is larger than the {} KiB of an {}. If it is a dump, use \"nexflash restore\"",
        size >> 10,
        map.part()
    );
    if !options.raw {
        let first_block = image.len().min(map.block_size() as usize);
        jffs2::remove_cleanmarker(&mut image[..first_block]);
    }
    Ok(image)
}

/// Pairs each good block with the part of `image` that it will hold; an empty slice means that the
/// block is erased. With `may_move`, data that falls on a bad block goes to an empty good one.
pub fn assign_blocks<'a>(
    map: &Map,
    good: &[Block],
    image: &'a [u8],
    may_move: bool,
) -> Result<Vec<(Block, &'a [u8])>> {
    let size = map.block_size() as usize;
    let used = |block_data: &&[u8]| !is_erased(block_data);
    let block_data = |block: &Block| image.chunks(size).nth(block.number().into()).filter(used);
    let displaced: Vec<Block> = map
        .blocks()
        .filter(|block| !good.contains(block) && block_data(block).is_some())
        .collect();
    let (list, empty_blocks) = (
        ranges(displaced.iter().map(|block| block.number())),
        good.iter()
            .filter(|block| block_data(block).is_none())
            .count(),
    );
    ensure!(
        displaced.len() <= empty_blocks,
        "the image does not fit: it has data in {} blocks, and this chip has {} good ones. Its bad blocks {list} would be lost",
        good.len() - empty_blocks + displaced.len(),
        good.len(),
    );
    ensure!(
        displaced.is_empty() || may_move,
        "the image has data in blocks that are bad on this chip: {list}. If all of it is one JFFS2 or one UBI, give --move-blocks"
    );
    let mut moved = displaced.iter().filter_map(block_data);
    Ok(good
        .iter()
        .map(|block| {
            (
                *block,
                block_data(block)
                    .or_else(|| moved.next())
                    .unwrap_or_default(),
            )
        })
        .collect())
}
