// SPDX-License-Identifier: GPL-2.0

//! `nexflash verify`: compares a chip with a dump or an image, and changes nothing.
//!
//! A chip matches a dump if `restore` would have nothing to write, and an image if it reads as
//! `flash` would leave it.

use std::fmt::Write;

use anyhow::{bail, ensure, Result};
use nexflash::{
    map::Map,
    page::{Block, PAGE_SIZE},
    sector::Sector,
};

use crate::{
    bytes::is_erased,
    cli::Verify,
    device,
    dump::{array_size, is_unusable},
    image::Image,
    input::{Input, Kind},
    placement,
    source::{Sectors, Source},
    terminal::{ranges, sector_ranges, show, Exit},
};

fn compare_with_dump(chip: &Sectors, input: &Input, options: &Verify) -> Result<Exit> {
    let (part, dump_options) = (chip.dump.part, &options.source_options.dump_options);
    let dump = input.to_dump_for(part, dump_options)?;
    let listed = dump.listed_restricted(dump_options.restricted.as_deref())?;
    let dump_restricted = listed.as_ref().map_or(&[][..], |list| list.sectors());

    // A restricted sector may read differently each time, so it counts only if the dump has user
    // data there.
    let is_compared = |sector: &Sector| {
        let is_unusable = is_unusable(part, &chip.restricted, *sector);
        let is_missing = dump.missing.contains(sector) || chip.dump.missing.contains(sector);
        !(is_missing || is_unusable && dump.is_unused(*sector, dump_restricted))
    };
    let compared: Vec<Sector> = part.each_sector().filter(is_compared).collect();
    let differs = |sector: &&Sector| dump.sector(**sector) != chip.dump.sector(**sector);
    let different: Vec<&Sector> = compared.iter().filter(differs).collect();
    let unstable: Vec<&Sector> = chip
        .unstable
        .iter()
        .filter(|sector| is_compared(sector))
        .collect();

    let is_equal = different.is_empty() && unstable.is_empty();
    let mut text = format!(
        "{part}: {} sectors compared with the dump\n",
        compared.len()
    );
    writeln!(text, "sectors that differ: {}", sector_ranges(different))?;
    if !unstable.is_empty() {
        writeln!(text, "unstable sectors: {}", sector_ranges(unstable))?;
    }
    if listed.is_some_and(|list| list != chip.restricted) {
        eprintln!("warning: the dump is of a chip with other restricted sectors");
    }
    show(&text)?;
    Ok(Exit::damaged_if(
        !is_equal || dump.is_incomplete() || chip.is_incomplete,
    ))
}

/// Returns what the MTD device holds after `flash` has written `file` with `--move-blocks`.
fn with_blocks_moved(map: &Map, bad: &[Block], file: &[u8]) -> Result<Vec<u8>> {
    let good: Vec<Block> = map.blocks().filter(|block| !bad.contains(block)).collect();
    let mut moved = vec![0xff; map.size() as usize];
    for (block, data) in placement::assign_blocks(map, &good, file, true)? {
        let start = usize::from(block.number()) * map.block_size() as usize;
        moved[start..][..data.len()].copy_from_slice(data);
    }
    Ok(moved)
}

fn compare_with_image(chip: &Sectors, input: Input, options: &Verify) -> Result<Exit> {
    if let Some(error) = &chip.restricted_error {
        bail!("{error}");
    }
    let image_options = &options.image_options;
    let actual = Image::from_dump(&chip.dump, &chip.restricted, Some(image_options.map))?;
    let map = &actual.map;
    let mut expected = placement::to_image(input, map, image_options)?;
    let file_size = expected.len();
    if image_options.move_blocks {
        expected = with_blocks_moved(map, &actual.bad, &expected)?;
    }
    expected.resize(actual.data.len(), 0xff);

    let pairs = actual
        .data
        .chunks(PAGE_SIZE)
        .zip(expected.chunks(PAGE_SIZE));
    let different: Vec<_> = map
        .all()
        .zip(pairs)
        .filter(|(_, (a, b))| a != b)
        .map(|(page, _)| page)
        .collect();
    let mut text = format!(
        "{}, {} map: compared with the image\n",
        map.part(),
        map.layout().name()
    );
    writeln!(
        text,
        "pages that differ: {}",
        ranges(different.iter().map(|page| page.number()))
    )?;
    if different
        .iter()
        .any(|&page| actual.bad.contains(&map.block(page)))
    {
        writeln!(text, "the image has data in bad blocks. If it was flashed with --move-blocks, give that option")?;
    } else if different.first().is_some_and(|page| {
        let offset = page.offset() as usize;
        offset >= file_size && is_erased(&expected[offset..])
    }) {
        writeln!(
            text,
            "the chip starts with the whole image, but is not erased after it"
        )?;
    }
    writeln!(text, "corrected bits: {}", actual.corrected)?;
    let uncorrectable = actual
        .uncorrectable
        .iter()
        .map(|failed| failed.page.number());
    writeln!(text, "pages beyond correction: {}", ranges(uncorrectable))?;
    show(&text)?;
    let is_equal = different.is_empty() && actual.uncorrectable.is_empty();
    Ok(Exit::damaged_if(!is_equal || chip.is_incomplete))
}

pub fn run(options: &Verify) -> Result<Exit> {
    ensure!(
        !device::is_device(&options.file),
        "the file comes first, and then the chip: nexflash verify FILE {}",
        options.file.display()
    );
    let input = placement::read_input(&options.file, &options.image_options)?;
    let Source::Sectors(chip) = Source::open(&options.source, &options.source_options, 2)? else {
        bail!(
            "{} is an image: the second argument must be a chip or a dump",
            options.source.display()
        );
    };
    // A dump without tags is known only by its size, or by the --order option.
    let has_chip_size = input.bytes().len() == array_size(chip.dump.part);
    let is_dump = match input.kind() {
        _ if options.image_options.raw => false,
        Kind::Unknown => has_chip_size || options.source_options.dump_options.order.is_some(),
        kind => kind == Kind::Dump,
    };
    if is_dump {
        compare_with_dump(&chip, &input, options)
    } else {
        compare_with_image(&chip, input, options)
    }
}
