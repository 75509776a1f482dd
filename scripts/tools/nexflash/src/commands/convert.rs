// SPDX-License-Identifier: GPL-2.0

//! `nexflash convert`: rewrites a dump of any supported form as a full dump, as a plain dump, or as
//! the payload that other firmware stored.

use anyhow::Result;
use nexflash::sector::{Sector, TAG};

use crate::{
    cli::Convert,
    dump::{is_unusable, Dump},
    input::Input,
    output::Output,
    terminal::{sector_ranges, Exit},
};

/// Writes the usable sectors in order, each without the tag byte that it starts with. `given` is
/// the list of defective sectors from `--restricted`.
fn write_payload(dump: &Dump, given: Option<&[u16]>, output: &Output) -> Result<()> {
    let (part, restricted) = (dump.part, dump.restricted(given)?);
    let is_left_out =
        |sector: &Sector| is_unusable(part, &restricted, *sector) || dump.missing.contains(sector);
    let (left_out, usable): (Vec<_>, Vec<_>) = part.each_sector().partition(is_left_out);
    let size = part.format.sector_size;
    let payload = usable
        .iter()
        .flat_map(|&sector| &dump.sector(sector)[1..size]);
    output.write(&payload.copied().collect::<Vec<u8>>())?;

    let untagged = usable
        .iter()
        .filter(|&&sector| dump.sector(sector)[0] != TAG);
    if let count @ 1.. = untagged.count() {
        eprintln!("warning: {count} sectors do not start with the tag, so their first byte may be data. --plain keeps it");
    }
    if part.dis_copies().any(|copy| !dump.is_unused(copy, &[])) {
        eprintln!(
            "warning: the last sectors hold data instead of a copy of the DIS. --plain keeps it"
        );
    }
    output.report(&format!(
        "{part}: {} sectors of {} bytes, without their tags\nsectors left out: {}",
        usable.len(),
        size - 1,
        sector_ranges(&left_out)
    ))
}

pub fn run(options: &Convert) -> Result<Exit> {
    let output = Output::new(&options.output, &options.dump)?;
    let mut dump = Input::read(&options.dump)?.to_dump(options.part.part, &options.dump_options)?;
    if options.payload {
        write_payload(&dump, options.dump_options.restricted.as_deref(), &output)?;
    } else {
        // The simulator takes no dump that is marked as unverified.
        dump.unverified = false;
        output.write(&if options.plain {
            dump.to_plain()
        } else {
            dump.to_full()
        })?;
        if !dump.missing.is_empty() && (options.plain || dump.dis.is_none()) {
            eprintln!("warning: the result does not record which sectors are missing. Do not restore it, which would erase them: restore the original with --force");
        }
        output.report(&format!("{}: {} sectors", dump.part, dump.sectors.len()))?;
    }
    Ok(Exit::damaged_if(dump.is_incomplete()))
}
