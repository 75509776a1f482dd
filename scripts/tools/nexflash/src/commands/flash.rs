// SPDX-License-Identifier: GPL-2.0

//! `nexflash flash`: writes an image to a chip, with the tags and ECC that the driver would store.

use anyhow::{bail, ensure, Context, Result};
use flashfs::{FitError, Geometry};
use nexflash::{
    flash::{self, Mode, Request, Rewrite},
    map::{Layout, Map},
    page::{Block, PAGE_SIZE},
};

use crate::{
    bch::Bch,
    cli::Flash,
    device::{self, with_advice, with_probe_advice, Access, Link},
    input::Kind,
    placement,
    terminal::{progress, show, Exit},
};

type Target = flash::Flash<Link, Bch>;

/// The number of erase blocks that UBI keeps for itself: two for the volume table, one for wear
/// levelling and one for atomic changes.
const UBI_OVERHEAD_BLOCKS: usize = 4;

/// The smallest logical erase block that UBIFS accepts, in bytes.
const UBIFS_MIN_LEB_SIZE: usize = 15 << 10;

/// Says how to make an image that suits a chip with `good_blocks` usable blocks in `map`.
fn advise(error: FitError, map: &Map, good_blocks: usize) -> String {
    let block_size = map.block_size() as usize;
    // UBI's two headers take a page each.
    let (kib, leb_size) = (block_size >> 10, block_size.saturating_sub(2 * PAGE_SIZE));
    let jffs2 = format!("  mkfs.jffs2 -n -e {kib}KiB -r FOLDER -o IMAGE");
    match error {
        _ if map.layout() == Layout::Direct => {
            "A file system needs the packed map: leave out --map direct.".into()
        }
        FitError::Jffs2EraseSize { .. } => format!("Make the image with:\n{jffs2}"),
        _ if leb_size < UBIFS_MIN_LEB_SIZE => format!(
            "The {kib} KiB blocks of this part are too small for UBIFS. Use JFFS2:\n{jffs2}"
        ),
        _ => format!(
            "Make the image with:\n  \
             mkfs.ubifs -m {PAGE_SIZE} -e {leb_size} -c {} -r FOLDER -o data.ubifs\n  \
             printf '[data]\\nmode=ubi\\nimage=data.ubifs\\nvol_id=0\\nvol_name=data\\nvol_flags=autoresize\\n' >ubi.ini\n  \
             ubinize -m {PAGE_SIZE} -p {kib}KiB -o IMAGE ubi.ini",
            good_blocks.saturating_sub(UBI_OVERHEAD_BLOCKS)
        ),
    }
}

/// Writes `data` to `block`, padded with FFh, and converts the block to the target's sector format.
/// Sectors that already hold the right bytes are not programmed.
fn write_block(target: &mut Target, block: Block, data: &[u8]) -> nexflash::Result {
    let map = target.map().clone();
    let offset = u64::from(block.number()) * u64::from(map.block_size());
    if target.is_format_2_enabled() && !target.is_in_format_2(block)? {
        let bytes = offset..offset + u64::from(map.block_size());
        target.rewrite(&mut Rewrite::erase(&map, &bytes)?, &|| false)?;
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

/// Takes `block` from sector format 2 (with generation stamps) back to format 1, unless `target` is
/// to use format 2.
fn leave_format_2(target: &mut Target, block: Block) -> nexflash::Result {
    match !target.is_format_2_enabled() && target.is_in_format_2(block)? {
        true => target.scrub(block),
        false => Ok(()),
    }
}

/// Fails with advice on `error`, which has stopped a write to `block`. Marks a worn block as bad.
fn give_up(target: &mut Target, block: Block, error: nexflash::Error) -> Result<()> {
    if !matches!(error, nexflash::Error::Worn(_)) {
        return Err(device::partly_written(error));
    }
    target
        .mark_bad(block)
        .map_err(with_advice)
        .with_context(|| format!("{error}, and its block cannot be marked"))?;
    bail!(
        "{error}, so block {} is now bad: run the command again",
        block.number()
    )
}

pub fn run(options: &Flash) -> Result<Exit> {
    let chip = device::open(&options.device, &options.bus, Access::Write)?;
    let mut target =
        Target::new(chip, Bch, options.image_options.map).map_err(with_probe_advice)?;
    let map = target.map().clone();
    ensure!(
        options.format == 1 || target.enable_format_2(),
        "format 2 needs the packed map, and a part with sectors of 536 bytes"
    );
    let input = placement::read_input(&options.image, &options.image_options)?;
    ensure!(
        options.image_options.raw || input.kind() != Kind::Dump,
        "{} is a dump, not an image: use \"nexflash restore\", or make an image of it with \"nexflash extract\"",
        input.name
    );
    let good: Vec<Block> = map
        .blocks()
        .filter(|&block| !target.is_bad(block))
        .collect();
    // The geometry is checked before the size, because larger blocks make an image too large too.
    let geometry = Geometry {
        erase_size: map.block_size() as usize,
        page_size: PAGE_SIZE,
    };
    if let (false, Err(error)) = (
        options.image_options.raw,
        flashfs::check_fit(input.bytes(), geometry),
    ) {
        bail!(
            "the kernel would not read {} correctly from this chip: {error}. Nothing has been changed. {}\n\
             With --raw it is written all the same.",
            input.name,
            advise(error, &map, good.len())
        );
    }
    let image = placement::to_image(input, &map, &options.image_options)?;
    let blocks = placement::assign_blocks(&map, &good, &image, options.image_options.move_blocks)?;

    let sectors = good
        .iter()
        .flat_map(|&block| map.pages(block))
        .flat_map(|page| map.sectors(page));
    let plan = format!("This replaces all that the {} holds.", map.part());
    device::prepare_write(target.chip(), sectors, &options.write_options, &plan)?;
    // All blocks leave format 2 before any is written. The direct map refuses to write a sector
    // while one of its 31 neighbours is in that format.
    for &block in progress("Preparing", good.len()).wrap_iter(good.iter()) {
        leave_format_2(&mut target, block).or_else(|error| give_up(&mut target, block, error))?;
    }
    for (block, data) in progress("Writing", blocks.len()).wrap_iter(blocks.into_iter()) {
        write_block(&mut target, block, data)
            .or_else(|error| give_up(&mut target, block, error))?;
    }
    show(&format!(
        "{} good blocks hold the image, after {} program cycles",
        good.len(),
        target.chip().counters().programs
    ))?;
    Ok(Exit::Success)
}
