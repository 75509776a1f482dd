// SPDX-License-Identifier: GPL-2.0

//! `nexflash flash`: writes an image to a chip, with the tags and ECC that the driver would store.

use anyhow::{bail, ensure, Context, Result};
use nexflash::{
    flash::{self, Mode, Request, Rewrite},
    map::Map,
    page::{Block, PAGE_SIZE},
};

use crate::{
    bch::Bch,
    cli::Flash,
    device::{self, with_advice, Access, Link},
    input, jffs2,
    terminal::{progress, ranges, show, Exit},
};

type Target = flash::Flash<Link, Bch>;

/// Pairs each good block with the part of `image` that it will hold; an empty slice means that the
/// block is erased. With `may_move`, data that falls on a bad block goes to an empty good one.
fn assign_blocks<'a>(
    map: &Map,
    good: &[Block],
    image: &'a [u8],
    may_move: bool,
) -> Result<Vec<(Block, &'a [u8])>> {
    let size = map.block_size() as usize;
    let used = |block_data: &&[u8]| block_data.iter().any(|&byte| byte != 0xff);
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

/// Writes `data` to `block`, padded with FFh, and converts the block to the target's sector format.
/// Sectors that already hold the right bytes are not programmed.
fn write_block(target: &mut Target, block: Block, data: &[u8]) -> nexflash::Result {
    let map = target.map().clone();
    let offset = u64::from(block.number()) * u64::from(map.block_size());
    match (target.is_in_format_2(block)?, target.has_adopted_format_2()) {
        (true, false) => target.revive(block)?,
        (false, true) => {
            let bytes = offset..offset + u64::from(map.block_size());
            target.rewrite(&mut Rewrite::erase(&map, &bytes)?, &|| false)?;
        }
        _ => (),
    }
    let mut whole = vec![0xff; map.block_size() as usize];
    whole[..data.len()].copy_from_slice(data);
    let free = vec![0xff; whole.len() / PAGE_SIZE * map.format().free.len()];
    let request = Request {
        offset,
        data: &whole[..],
        oob_offset: 0,
        oob: &free[..],
        mode: Mode::Auto,
    };
    target.rewrite(&mut Rewrite::write(&map, request)?, &|| false)
}

pub fn run(options: &Flash) -> Result<Exit> {
    let chip = device::open(&options.device, &options.bus, Access::Write)?;
    let mut target = Target::new(chip, Bch, options.map)?;
    let (map, name) = (target.map().clone(), options.image.display());
    ensure!(
        options.format == 1 || target.adopt_format_2(),
        "format 2 needs the packed map, and a part with sectors of 536 bytes"
    );
    let mut image =
        input::read_limited(&options.image, map.size() as usize)?.with_context(|| {
            format!(
            "{name} is larger than the {} KiB of an {}. If it is a dump, use \"nexflash restore\"",
            map.size() >> 10,
            map.part()
        )
        })?;
    ensure!(!image.is_empty(), "{name} is empty");
    let first = image.len().min(map.block_size() as usize);
    jffs2::remove_cleanmarker(&mut image[..first]);
    let good: Vec<Block> = map
        .blocks()
        .filter(|&block| !target.is_bad(block))
        .collect();
    let blocks = assign_blocks(&map, &good, &image, options.move_blocks)?;

    let sectors = good
        .iter()
        .flat_map(|&block| map.pages(block))
        .flat_map(|page| map.sectors(page));
    let plan = format!("This replaces all that the {} holds.", map.part());
    device::prepare_write(target.chip(), sectors, &options.change, &plan)?;
    let bar = progress("Writing", blocks.len());
    for (block, data) in blocks {
        match write_block(&mut target, block, data) {
            Ok(()) => bar.inc(1),
            Err(error @ nexflash::Error::Worn(_)) => {
                target
                    .mark_bad(block)
                    .map_err(with_advice)
                    .with_context(|| format!("{error}, and its block cannot be marked"))?;
                bail!(
                    "{error}, so block {} is now bad: run the command again",
                    block.number()
                );
            }
            Err(error) => return Err(device::partly_written(error)),
        }
    }
    drop(bar);
    show(&format!(
        "{} good blocks hold the image, after {} program cycles",
        good.len(),
        target.chip().counters().programs
    ))?;
    Ok(Exit::Success)
}
