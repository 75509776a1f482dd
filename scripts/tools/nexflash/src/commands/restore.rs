// SPDX-License-Identifier: GPL-2.0

//! `nexflash restore`: writes a dump back to a chip, byte for byte.

use anyhow::{bail, ensure, Result};
use nexflash::{
    dis::Dis,
    sector::{Sector, SectorData, TAG},
};

use crate::{
    cli::{Restore, Unusable},
    device::{self, Access},
    dump::{Dump, RESTRICTED_MARK_SIZE},
    input,
    terminal::{ranges, show, Exit},
};

/// Whether `sector` of `dump` holds no user data, because it is restricted, erased, or a copy of
/// the device information sector.
fn is_empty(dump: &Dump, restricted: &[Sector], sector: Sector) -> bool {
    let data = dump.sector(sector);
    let start = if data[0] == TAG {
        1
    } else {
        RESTRICTED_MARK_SIZE
    };
    restricted.contains(&sector)
        || data[start..].iter().all(|&byte| byte == 0xff)
        || dump.part.is_dis_copy(sector) && Dis::parse_identity(data).is_ok()
}

pub fn run(options: &Restore) -> Result<Exit> {
    let mut chip = device::open(&options.device, &options.bus, Access::Write)?;
    let (part, chip_restricted) = (chip.info().part, chip.info().dis.restricted.clone());
    // Try the chip's part only if the dump cannot be identified by itself, so that a dump of
    // another part gets a clear error.
    let load = |part| input::load(&options.dump, part, &options.dump_options);
    let dump = load(None).or_else(|error| load(Some(part)).or(Err(error)))?;
    let same_geometry = (dump.part.sectors, dump.part.format) == (part.sectors, part.format);
    ensure!(
        same_geometry,
        "the dump is of an {}, and the chip is an {part}",
        dump.part
    );

    // Do not infer restricted sectors from missing tags here: other firmware may store data in the
    // tag byte.
    let listed = dump.listed_restricted(options.dump_options.restricted.as_deref())?;
    let dump_restricted = listed.as_ref().map_or(&[][..], |list| list.sectors());

    let current = device::read_all(&mut chip, 2)?;
    let differs = |&sector: &Sector| {
        dump.sector(sector) != current.dump.sector(sector) || current.unstable.contains(&sector)
    };
    let is_unusable =
        |sector: &Sector| chip_restricted.sectors().contains(sector) || part.is_dis_copy(*sector);
    let (mut unwritable, mut sectors): (Vec<_>, Vec<_>) =
        part.each_sector().filter(differs).partition(is_unusable);
    unwritable.retain(|&sector| !is_empty(&dump, dump_restricted, sector));
    let list = ranges(unwritable.iter().map(|sector| sector.number()));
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
        device::prepare_write(&mut chip, sectors.iter().copied(), &options.change, &plan)?;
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
    Ok(Exit::damaged_if(!worn.is_empty()))
}
