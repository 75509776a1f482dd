// SPDX-License-Identifier: GPL-2.0

//! The files in debugfs. See Documentation/ABI/testing/debugfs-nx25f.

use flash_abstractions::debugfs::Directory;
use kernel::{
    device::Device,
    fmt::{self, Formatter, Write},
    fs::file::Offset,
    prelude::*,
    sync::Arc,
    uaccess::UserSliceWriter,
};

use crate::{
    fault::Outcome,
    flash::Flash,
    geometry::{Sector, SECTORS, SECTOR_SIZE},
};

type Show = fn(&Flash, &mut Formatter<'_>) -> fmt::Result;

/// How many sectors a line of the map shows.
const ROW: u16 = 64;

pub(crate) fn add(device: &Device, flash: &Arc<Flash>) -> Result<Directory> {
    let mut directory = Directory::new(c"nx25f", device.name());
    let texts: [(_, Show); 3] = [
        (c"registers", registers),
        (c"counters", counters),
        (c"map", map),
    ];
    for (name, show) in texts {
        let flash = flash.clone();
        directory.text(name, move |f| show(&flash, f))?;
    }
    let flash = flash.clone();
    directory.binary(c"array", move |writer, offset| {
        array(&flash, writer, offset)
    })?;
    Ok(directory)
}

fn registers(flash: &Flash, f: &mut Formatter<'_>) -> fmt::Result {
    let read: Outcome<_> =
        flash.with_chip(|chip| Ok((chip.status()?, chip.read_configuration()?, chip.clock_hz())));
    match read {
        Ok((status, configuration, hz)) => {
            writeln!(f, "status: {:#04x}", status.into_raw())?;
            writeln!(f, "configuration: {:#06x}", configuration.into_raw())?;
            writeln!(f, "clock: {hz}")
        }
        Err(fault) => f.write_fmt(fmt!("error: {fault}\n")),
    }
}

fn counters(flash: &Flash, f: &mut Formatter<'_>) -> fmt::Result {
    let (counters, interrupts) = flash.with_chip(|chip| (chip.counters(), chip.interrupts()));
    [
        ("programs", counters.programs),
        ("skipped", flash.skipped()),
        ("retries", counters.retries),
        ("interrupts", interrupts as u64),
        ("timeouts", counters.timeouts),
        ("config_writes", counters.config_writes),
    ]
    .iter()
    .try_for_each(|(name, count)| writeln!(f, "{name}: {count}"))
}

fn map(flash: &Flash, f: &mut Formatter<'_>) -> fmt::Result {
    let protection = flash.with_chip(|chip| chip.protection());
    let volatile = flash.volatile_locks();
    let symbol = |sector| {
        if flash.papers.dis.restricted.sectors().contains(&sector) {
            'R'
        } else if Sector::DIS_COPIES.contains(&sector) {
            'D'
        } else if flash.is_bad_block(flash.map.block(flash.map.page(sector))) {
            'B'
        } else if protection.contains(sector) || volatile.contains(flash.map.page(sector).number())
        {
            'L'
        } else {
            '.'
        }
    };
    writeln!(f, "{} map, by sector", flash.map.layout().name())?;
    writeln!(
        f,
        "R restricted, D copy of the DIS, B in a bad block, L locked, . writable"
    )?;
    for first in (0..SECTORS).step_by(ROW.into()) {
        write!(f, "{first:4} ")?;
        (first..first + ROW)
            .try_for_each(|number| f.write_char(symbol(Sector::wrapping(number))))?;
        writeln!(f)?;
    }
    Ok(())
}

/// Gives as much as is asked for, since not every tool goes on after a short read.
fn array(flash: &Flash, writer: &mut UserSliceWriter, offset: &mut Offset) -> Result<usize> {
    let mut image = [0; SECTOR_SIZE];
    let mut total = 0;
    while !writer.is_empty() {
        let position = usize::try_from(*offset).unwrap_or(usize::MAX);
        let Some(sector) = (position / SECTOR_SIZE)
            .try_into()
            .ok()
            .and_then(Sector::new)
        else {
            break;
        };
        let copied = flash
            .read_sector(sector, &mut image)
            .and_then(|()| writer.write_slice_partial(&image, position % SECTOR_SIZE));
        match copied {
            Ok(count) => {
                *offset += count as Offset;
                total += count;
            }
            Err(error) if total == 0 => return Err(error),
            Err(_) => break,
        }
    }
    Ok(total)
}
