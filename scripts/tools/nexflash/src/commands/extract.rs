// SPDX-License-Identifier: GPL-2.0

//! `nexflash extract`: converts a dump into an image of the MTD device.

use std::fmt::Write;

use anyhow::{bail, Result};
use nexflash::{
    dis::Restricted,
    map::{Layout, Map},
};

use crate::{
    cli::Extract,
    dump::Dump,
    image::{Image, UncorrectablePage},
    input, jffs2,
    terminal::{ranges, show, Exit, Output},
};

/// Reads `dump` through the sector map, packed or direct, that it was most likely written with.
///
/// A chip does not record its map, so there are only three hints. File systems need the packed map.
/// A bad-block mark makes sense only in the map that wrote it. And on parts with two sectors per
/// page, the wrong map pairs the wrong sectors, which fails the ECC.
fn read_in_likely_map(dump: &Dump, restricted: &Restricted) -> Result<Image> {
    let image = |layout| Image::read(dump, Map::new(dump.part, layout, restricted));
    let packed = image(Layout::Packed)?;
    if !packed.in_format_2.is_empty()
        || packed.file_system().is_some() && packed.uncorrectable.is_empty()
    {
        return Ok(packed);
    }
    let direct = image(Layout::Direct)?;
    let unusable: Vec<_> = direct.map.unusable_blocks().collect();
    let marked = direct.bad.iter().filter(|block| !unusable.contains(block));
    let mut sectors = marked
        .flat_map(|&block| direct.map.pages(block))
        .map(|page| direct.map.sector(page, 0));
    let unexplained = sectors.any(|sector| {
        !packed
            .bad
            .contains(&packed.map.block(packed.map.page(sector)))
    });
    if unexplained || 2 * direct.uncorrectable.len() + 1 < packed.uncorrectable.len() {
        return Ok(direct);
    }
    let blank = |page: &&[u8]| page.iter().all(|&byte| byte == 0xff);
    let end = packed.data.len() - 512 * packed.data.rchunks(512).take_while(blank).count();
    if packed.file_system().is_none()
        && packed.uncorrectable.len() == direct.uncorrectable.len()
        && packed.data[..end] != direct.data[..end]
    {
        eprintln!("warning: nothing shows which map this was written in, so it is taken for the default. If it was the other, give --map direct");
    }
    Ok(packed)
}

pub fn run(options: &Extract) -> Result<Exit> {
    let output = Output::new(&options.output, &options.dump)?;
    let dump = input::load(&options.dump, options.part.part, &options.dump_options)?;
    let restricted = dump.restricted(options.dump_options.restricted.as_deref())?;
    let mut image = match options.map {
        Some(layout) => Image::read(&dump, Map::new(dump.part, layout, &restricted))?,
        None => read_in_likely_map(&dump, &restricted)?,
    };
    let file_system = image.file_system();
    let size = image.map.block_size() as usize;
    let marked = file_system == Some("JFFS2")
        && !options.exact
        && jffs2::add_cleanmarker(&mut image.data[..size], &image.first_free_oob);
    let Image {
        map,
        data,
        bad,
        uncorrectable,
        in_format_2,
        corrected,
        ..
    } = &image;
    if options.map.is_none() && uncorrectable.len() > map.all().count() * 3 / 4 {
        bail!("{} pages have no valid ECC, so other firmware has written this chip. \"nexflash convert --plain\" gives its sectors as they are; --map extracts it all the same", uncorrectable.len());
    }
    output.write(data)?;

    let mut text = format!(
        "{}, {} map: {} KiB in blocks of {} bytes",
        dump.part,
        map.layout().name(),
        map.size() >> 10,
        map.block_size()
    );
    writeln!(
        text,
        "{}",
        file_system
            .map(|name| format!(", with {name}"))
            .unwrap_or_default()
    )?;
    if marked {
        writeln!(
            text,
            "block 0 is empty, and has got its clean marker among the data"
        )?;
    }
    if let (Some("JFFS2"), Some(start @ 1..)) = (file_system, jffs2::first_node(data, size)) {
        writeln!(
            text,
            "jefferson needs the image without its first {start} bytes"
        )?;
    }
    writeln!(
        text,
        "bad blocks: {}",
        ranges(bad.iter().map(|block| block.number()))
    )?;
    if !in_format_2.is_empty() {
        let blocks = ranges(in_format_2.iter().map(|block| block.number()));
        writeln!(text, "blocks in format 2: {blocks}")?;
    }
    writeln!(text, "corrected bits: {corrected}")?;
    writeln!(text, "pages beyond correction: {}", uncorrectable.len())?;
    for &UncorrectablePage { page, physical } in uncorrectable {
        let sectors = ranges(map.sectors(physical).map(|sector| sector.number()));
        writeln!(
            text,
            "  page {} at {:#x}, in sector {sectors}",
            page.number(),
            page.offset()
        )?;
    }
    show(&text)?;
    Ok(Exit::damaged_if(!uncorrectable.is_empty()))
}
