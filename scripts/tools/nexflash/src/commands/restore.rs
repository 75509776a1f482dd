// SPDX-License-Identifier: GPL-2.0

//! `nexflash restore`: writes a dump back to a chip, byte for byte.

use anyhow::{bail, ensure, Result};
use nexflash::sector::{Sector, SectorData};

use crate::{
    cli::{Restore, Unusable},
    device::{self, Access},
    dump::is_unusable,
    input::Input,
    terminal::{sector_ranges, show, Exit},
};

pub fn run(options: &Restore) -> Result<Exit> {
    let mut chip = device::open(&options.device, &options.bus, Access::Write)?;
    let (part, chip_restricted) = (chip.info().part, chip.info().dis.restricted.clone());
    let input = Input::read(&options.dump)?;
    let dump = input.to_dump_for(part, &options.dump_options)?;
    ensure!(
        options.force || !dump.is_incomplete(),
        "the dump is cut short or seems to be a failed read, so nothing has been changed. \
         To restore it all the same, give --force. Its blank sectors then overwrite the chip's data"
    );

    // Do not infer restricted sectors from missing tags here: other firmware may store data in the
    // tag byte.
    let listed = dump.listed_restricted(options.dump_options.restricted.as_deref())?;
    let dump_restricted = listed.as_ref().map_or(&[][..], |list| list.sectors());

    let current = device::read_all(&mut chip, 2)?;
    let differs = |&sector: &Sector| {
        dump.sector(sector) != current.dump.sector(sector) || current.unstable.contains(&sector)
    };
    let present = part
        .each_sector()
        .filter(|sector| !dump.missing.contains(sector));
    let (mut unwritable, mut sectors): (Vec<_>, Vec<_>) = present
        .filter(differs)
        .partition(|&sector| is_unusable(part, &chip_restricted, sector));
    unwritable.retain(|&sector| !dump.is_unused(sector, dump_restricted));
    let list = sector_ranges(&unwritable);
    match options.unusable {
        _ if unwritable.is_empty() => (),
        Unusable::Refuse => bail!(
            "the dump has data in sectors that this chip cannot use: {list}. Nothing has been changed. \
             If this driver wrote the dump, \"nexflash extract\" and \"nexflash flash\" move the data. Otherwise see --unusable"
        ),
        Unusable::Skip => eprintln!("warning: leaving out the data of sectors {list}"),
        Unusable::Write => sectors.extend(&unwritable),
    }
    // The sectors keep their physical positions, but the driver builds its packed map from the
    // target chip's restricted list.
    if listed.is_some_and(|list| list != chip_restricted) {
        eprintln!("warning: the dump is of a chip with other restricted sectors, so the driver's packed map will not find its data");
    }

    if !sectors.is_empty() {
        let plan = format!("This overwrites {} sectors of the {part}.", sectors.len());
        device::prepare_write(
            &mut chip,
            sectors.iter().copied(),
            &options.write_options,
            &plan,
        )?;
    }
    let work: Vec<(Sector, SectorData)> = sectors
        .iter()
        .map(|&sector| (sector, *dump.sector(sector)))
        .collect();
    let worn = device::program(&mut chip, &work).map_err(device::partly_written)?;
    show(&format!(
        "{} sectors written and verified",
        work.len() - worn.len()
    ))?;
    if !worn.is_empty() {
        show(&format!(
            "worn sectors, which hold wrong bits: {}",
            sector_ranges(&worn)
        ))?;
    }
    Ok(Exit::damaged_if(!worn.is_empty() || dump.cut_short))
}
