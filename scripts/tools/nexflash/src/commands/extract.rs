// SPDX-License-Identifier: GPL-2.0

//! `nexflash extract`: converts a dump into an image of the MTD device.

use std::fmt::Write;

use anyhow::{ensure, Result};
use nexflash::page::Block;

use crate::{
    cli::Extract,
    contents::Contents,
    image::{Image, UncorrectablePage},
    input::Input,
    jffs2,
    output::Output,
    terminal::{ranges, Exit},
};

const PAYLOAD_ADVICE: &str = "\"nexflash convert --payload\" gives its data without the tags, and \
    \"nexflash convert --plain\" its sectors as they are";

fn block_ranges(blocks: &[Block]) -> String {
    ranges(blocks.iter().map(|block| block.number()))
}

/// Lists the bad blocks, the sector formats and the results of error correction.
fn describe_errors(image: &Image) -> Result<String> {
    let mut text = format!("bad blocks: {}\n", block_ranges(&image.bad));
    if !image.in_format_2.is_empty() {
        writeln!(
            text,
            "blocks in format 2: {}",
            block_ranges(&image.in_format_2)
        )?;
    }
    if !image.missing.is_empty() {
        let pages = ranges(image.missing.iter().map(|page| page.number()));
        writeln!(text, "pages that the dump lacks: {pages}")?;
    }
    writeln!(text, "corrected bits: {}", image.corrected)?;
    writeln!(
        text,
        "pages beyond correction: {}",
        image.uncorrectable.len()
    )?;
    for &UncorrectablePage { page, physical } in &image.uncorrectable {
        let sectors = ranges(image.map.sectors(physical).map(|sector| sector.number()));
        writeln!(
            text,
            "  page {} at {:#x}, in sector {sectors}",
            page.number(),
            page.offset()
        )?;
    }
    Ok(text)
}

/// Makes a JFFS2 image readable for the extraction tool `jefferson` where that is possible, and
/// says what was done.
fn adapt_for_jefferson(image: &mut Image, exact: bool) -> String {
    let size = image.map.block_size() as usize;
    let has_marker = image
        .with_cleanmarker
        .first()
        .is_some_and(|block| block.number() == 0);
    if !exact && has_marker && jffs2::add_cleanmarker(&mut image.data[..size]) {
        return "block 0 is empty, and has got its clean marker among the data\n".into();
    }
    match jffs2::first_node(&image.data, size) {
        Some(start @ 1..) => format!("jefferson needs the image without its first {start} bytes\n"),
        _ => String::new(),
    }
}

pub fn run(options: &Extract) -> Result<Exit> {
    let output = Output::new(&options.output, &options.dump)?;
    let dump = Input::read(&options.dump)?.to_dump(options.part.part, &options.dump_options)?;
    let restricted = dump.restricted(options.dump_options.restricted.as_deref())?;
    let mut image = Image::from_dump(&dump, &restricted, options.map)?;
    let failed = image.uncorrectable.len();
    match Contents::of(&dump, &image) {
        Contents::NoAnswer => {
            output.write(&image.data)?;
            return Ok(Exit::Damaged);
        }
        Contents::OtherFirmware => {
            ensure!(
                options.map.is_some() || dump.is_incomplete() || failed <= image.map.all().count() * 3 / 4,
                "{failed} pages have no valid ECC, so other firmware has written this chip. {PAYLOAD_ADVICE}; --map extracts it all the same"
            );
            eprintln!("warning: most written pages have no valid ECC, so other firmware seems to have written this chip. {PAYLOAD_ADVICE}");
        }
        _ if image.map_is_doubtful => eprintln!("warning: nothing shows which map this was written in, so it is taken for the default. If it was the other, give --map direct"),
        _ => (),
    }

    let has_file_system = !image.partitions.is_empty() || !image.with_cleanmarker.is_empty();
    if let Some(warning) = dump
        .describe_blank_runs(&image.map)
        .filter(|_| has_file_system)
    {
        eprintln!("warning: {warning}");
    }

    let map = &image.map;
    let mut text = format!(
        "{}, {} map: {} KiB in blocks of {} bytes",
        dump.part,
        map.layout().name(),
        map.size() >> 10,
        map.block_size()
    );
    let file_system = image.partitions.first().map(|first| first.format.name());
    if let Some(name) = file_system {
        write!(text, ", with {name}")?;
    }
    writeln!(text)?;
    if file_system == Some("JFFS2") {
        text += &adapt_for_jefferson(&mut image, options.exact);
    }
    output.write(&image.data)?;
    output.report(&(text + &describe_errors(&image)?))?;
    Ok(Exit::damaged_if(failed > 0 || dump.is_incomplete()))
}
