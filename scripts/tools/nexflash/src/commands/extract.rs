// SPDX-License-Identifier: GPL-2.0

//! The contents of the MTD device, from a dump.

use std::fmt::Write;

use anyhow::{bail, Result};
use nexflash::{
    dis::Restricted,
    map::{Layout, Map},
};

use crate::{
    cli::Extract,
    dump::Dump,
    image::Contents,
    input, jffs2,
    terminal::{ranges, show, Ending, Output},
};

/// Nothing on a chip names its map. But file systems need the packed one, a mark is read in its own
/// map only, and two narrow sectors make a page only with the right partner.
fn in_likely_map(dump: &Dump, restricted: &Restricted) -> Result<Contents> {
    let contents = |layout| Contents::of(dump, Map::new(dump.part, layout, restricted));
    let packed = contents(Layout::Packed)?;
    if !packed.in_format_2.is_empty() || packed.system().is_some() && packed.lost.is_empty() {
        return Ok(packed);
    }
    let direct = contents(Layout::Direct)?;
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
    if unexplained || 2 * direct.lost.len() + 1 < packed.lost.len() {
        return Ok(direct);
    }
    let blank = |page: &&[u8]| page.iter().all(|&byte| byte == 0xff);
    let end = packed.data.len() - 512 * packed.data.rchunks(512).take_while(blank).count();
    if packed.system().is_none()
        && packed.lost.len() == direct.lost.len()
        && packed.data[..end] != direct.data[..end]
    {
        eprintln!("warning: nothing shows which map this was written in, so it is taken for the default. If it was the other, give --map direct");
    }
    Ok(packed)
}

pub fn run(options: &Extract) -> Result<Ending> {
    let output = Output::new(&options.output, &options.dump)?;
    let dump = input::load(&options.dump, options.guess.part, &options.form)?;
    let restricted = dump.restricted(options.form.restricted.as_deref())?;
    let mut contents = match options.map {
        Some(layout) => Contents::of(&dump, Map::new(dump.part, layout, &restricted))?,
        None => in_likely_map(&dump, &restricted)?,
    };
    let system = contents.system();
    let size = contents.map.block_size() as usize;
    let marked = system == Some("JFFS2")
        && !options.exact
        && jffs2::add_marker(&mut contents.data[..size], &contents.first_free);
    let Contents {
        map,
        data,
        bad,
        lost,
        in_format_2,
        corrected,
        ..
    } = &contents;
    if options.map.is_none() && lost.len() > map.all().count() * 3 / 4 {
        bail!("{} pages have no valid ECC, so other firmware has written this chip. \"nexflash convert --plain\" gives its sectors as they are; --map extracts it all the same", lost.len());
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
        system
            .map(|name| format!(", with {name}"))
            .unwrap_or_default()
    )?;
    if marked {
        writeln!(
            text,
            "block 0 is empty, and has got its clean marker among the data"
        )?;
    }
    if let (Some("JFFS2"), Some(start @ 1..)) = (system, jffs2::start(data, size)) {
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
    writeln!(text, "pages beyond correction: {}", lost.len())?;
    for &(page, home) in lost {
        let sectors = ranges(map.sectors(home).map(|sector| sector.number()));
        writeln!(
            text,
            "  page {} at {:#x}, in sector {sectors}",
            page.number(),
            page.offset()
        )?;
    }
    show(&text)?;
    Ok(Ending::damaged_if(!lost.is_empty()))
}
