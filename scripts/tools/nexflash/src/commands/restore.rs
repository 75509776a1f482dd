// SPDX-License-Identifier: GPL-2.0

//! A dump back onto a chip, exactly.

use anyhow::{bail, ensure, Result};
use nexflash::{
    dis::Dis,
    sector::{Sector, SectorData, TAG},
};

use crate::{
    cli::{Restore, Unusable},
    device::{self, Access},
    dump::{Dump, SPOILT},
    input,
    terminal::{ranges, show, Ending},
};

/// Whether a sector of the dump holds nothing of its owner's.
fn is_empty(dump: &Dump, restricted: &[Sector], sector: Sector) -> bool {
    let image = dump.sector(sector);
    let start = if image[0] == TAG { 1 } else { SPOILT };
    restricted.contains(&sector)
        || image[start..].iter().all(|&byte| byte == 0xff)
        || dump.part.is_dis_copy(sector) && Dis::identify(image).is_ok()
}

pub fn run(options: &Restore) -> Result<Ending> {
    let mut chip = device::open(&options.device, &options.bus, Access::Write)?;
    let (part, own) = (chip.info().part, chip.info().dis.restricted.clone());
    // The chip's part only settles what the dump leaves open.
    let load = |part| input::load(&options.dump, part, &options.form);
    let dump = load(None).or_else(|error| load(Some(part)).or(Err(error)))?;
    let alike = (dump.part.sectors, dump.part.format) == (part.sectors, part.format);
    ensure!(
        alike,
        "the dump is of an {}, and the chip is an {part}",
        dump.part
    );

    // A missing tag is no proof of a restricted sector: it may be data of other firmware.
    let listed = dump.listed(options.form.restricted.as_deref())?;
    let theirs = listed.as_ref().map_or(&[][..], |list| list.sectors());

    let present = device::read_all(&mut chip, 2)?;
    let differs = |&sector: &Sector| {
        dump.sector(sector) != present.dump.sector(sector) || present.unstable.contains(&sector)
    };
    let is_unusable = |sector: &Sector| own.sectors().contains(sector) || part.is_dis_copy(*sector);
    let (mut stranded, mut sectors): (Vec<_>, Vec<_>) =
        part.each_sector().filter(differs).partition(is_unusable);
    stranded.retain(|&sector| !is_empty(&dump, theirs, sector));
    let list = ranges(stranded.iter().map(|sector| sector.number()));
    match options.unusable {
        _ if stranded.is_empty() => (),
        Unusable::Refuse => bail!(
            "the dump has data in sectors that this chip cannot use: {list}. Nothing has been changed. \
             If this driver wrote the dump, \"nexflash extract\" and \"nexflash flash\" move the data. Otherwise see --unusable"
        ),
        Unusable::Skip => eprintln!("warning: leaving out the data of sectors {list}"),
        Unusable::Write => sectors.extend(&stranded),
    }
    // Their bytes are restored, but the driver's map follows from this chip's own list.
    if listed.is_some_and(|list| list != own) {
        eprintln!("warning: the dump is of a chip with other restricted sectors, so the driver's packed map will not find its data");
    }

    if !sectors.is_empty() {
        let plan = format!("This overwrites {} sectors of the {part}.", sectors.len());
        device::prepare(&mut chip, sectors.iter().copied(), &options.change, &plan)?;
    }
    let work: Vec<(Sector, SectorData)> = sectors
        .iter()
        .map(|&sector| (sector, *dump.sector(sector)))
        .collect();
    let worn = device::program(&mut chip, &work)?;
    show(&format!(
        "{} sectors written and verified",
        work.len() - worn.len()
    ))?;
    if !worn.is_empty() {
        show(&format!(
            "worn sectors, which hold wrong bits: {}",
            ranges(worn.iter().map(|sector| sector.number()))
        ))?;
    }
    Ok(Ending::damaged_if(!worn.is_empty()))
}
