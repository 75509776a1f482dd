// SPDX-License-Identifier: GPL-2.0

//! `nexflash retag`: rewrites the tag (the first byte) of each sector to match the restricted list
//! in the device information sector (DIS).

use anyhow::{Context, Result};
use nexflash::sector::{Sector, SectorData, TAG};

use super::recovery;
use crate::{
    cli::Retag,
    device::{self, Access},
    dump::RESTRICTED_MARK_SIZE,
    terminal::{ranges, show, Exit},
};

pub fn run(options: &Retag) -> Result<Exit> {
    let mut chip = device::open(&options.device, &options.bus, Access::Write)?;
    let (part, restricted) = (chip.info().part, chip.info().dis.restricted.clone());
    let is_restricted = |sector: &Sector| restricted.sectors().contains(sector);
    let current = device::read_all(&mut chip, 2)?.dump;

    let retagged = |sector: Sector| {
        let mut data = *current.sector(sector);
        match (is_restricted(&sector), data[0] == TAG) {
            // Leave the copies of the DIS alone. They start with the tag's value even when they are
            // listed as restricted.
            _ if part.is_dis_copy(sector) => return None,
            (true, true) => data[..RESTRICTED_MARK_SIZE].fill(0),
            (false, false) => data[0] = TAG,
            _ => return None,
        }
        Some((sector, data))
    };
    let work: Vec<(Sector, SectorData)> = part.each_sector().filter_map(retagged).collect();
    if !work.is_empty() {
        let plan = format!("This changes the first byte of {} sectors of the {part}, which may be data of other firmware.", work.len());
        device::prepare_write(
            &mut chip,
            work.iter().map(|(sector, _)| *sector),
            &options.write_options,
            &plan,
        )?;
    }

    // A restricted sector is expected to fail verification, so it counts as failed only if it still
    // has a tag.
    let mut failed = Vec::new();
    let worn = device::program(&mut chip, &work)
        .map_err(device::with_advice)
        .context("the chip is only partly tagged, and a sector may be lost")
        .inspect_err(|_| recovery::save(&current, &options.device))?;
    if !worn.iter().all(is_restricted) {
        recovery::save(&current, &options.device);
    }
    for sector in worn {
        if !is_restricted(&sector) || device::read_by_majority(&mut chip, sector)?.0[0] == TAG {
            failed.push(sector.number());
        }
    }
    show(&format!(
        "{} sectors tagged anew",
        work.len() - failed.len()
    ))?;
    let damaged = !failed.is_empty();
    if damaged {
        show(&format!(
            "worn sectors, which hold wrong bits: {}",
            ranges(failed)
        ))?;
    }
    Ok(Exit::damaged_if(damaged))
}
