// SPDX-License-Identifier: GPL-2.0

//! The debugfs files `counters`, `map` and `array`. See Documentation/ABI/testing/debugfs-nx25f.

use flash_abstractions::debugfs::Directory;
use kernel::{
    device::Device,
    fmt::{self, Formatter, Write},
    fs::file::Offset,
    prelude::*,
    sync::Arc,
    uaccess::UserSliceWriter,
};
use nexflash::sector::MAX_SIZE;

use crate::{
    host::KernelLink,
    shared::{Flash, Shared},
};

/// The number of sectors on one line of the `map` file.
const SECTORS_PER_LINE: u16 = 64;

/// Creates the device's directory under `group`, with its files. `counter` returns the name and
/// value of the bus-specific line in `counters`.
pub(crate) fn add<L: KernelLink>(
    device: &Device,
    group: &'static CStr,
    shared: &Arc<Shared<L>>,
    counter: fn(&mut Flash<L>) -> (&'static str, u64),
) -> Result<Directory> {
    let mut directory = Directory::new(group, device.name());
    let this = shared.clone();
    directory.text(c"counters", move |f| {
        counters(&mut this.lock_state(), counter, f)
    })?;
    let this = shared.clone();
    directory.text(c"map", move |f| map(&this, f))?;
    let shared = shared.clone();
    directory.binary(c"array", move |writer, offset| {
        array(&shared, writer, offset)
    })?;
    Ok(directory)
}

fn counters<L: KernelLink>(
    flash: &mut Flash<L>,
    bus_counter: fn(&mut Flash<L>) -> (&'static str, u64),
    f: &mut Formatter<'_>,
) -> fmt::Result {
    let counters = flash.chip().counters();
    [
        ("programs", counters.programs),
        ("skipped", flash.skipped()),
        ("retries", counters.retries),
        bus_counter(flash),
        ("timeouts", counters.timeouts),
        ("config_writes", counters.config_writes),
    ]
    .iter()
    .try_for_each(|(name, count)| writeln!(f, "{name}: {count}"))
}

fn map(shared: &Shared<impl KernelLink>, f: &mut Formatter<'_>) -> fmt::Result {
    let (map, mut flash) = (&shared.map, shared.lock_state());
    let (protection, volatile) = (flash.chip().protection(), flash.volatile_locks());
    writeln!(f, "{} map, by sector", map.layout().name())?;
    write!(
        f,
        "R restricted, D copy of the DIS, B in a bad block, L locked, . writable"
    )?;
    for sector in map.part().each_sector() {
        if sector.number() % SECTORS_PER_LINE == 0 {
            write!(f, "\n{sector:4} ")?;
        }
        let page = map.page(sector);
        f.write_char(
            if flash
                .chip()
                .info()
                .dis
                .restricted
                .sectors()
                .contains(&sector)
            {
                'R'
            } else if map.part().is_dis_copy(sector) {
                'D'
            } else if flash.is_bad(map.block(page)) {
                'B'
            } else if protection.is_some_and(|range| range.contains(sector))
                || volatile.contains(page.number())
            {
                'L'
            } else {
                '.'
            },
        )?;
    }
    writeln!(f)
}

/// Reads the `array` file, which holds all raw sectors. Fills the whole buffer, because some tools
/// take a short read for the end of the file.
fn array(
    shared: &Shared<impl KernelLink>,
    writer: &mut UserSliceWriter,
    offset: &mut Offset,
) -> Result<usize> {
    let (part, size) = (shared.map.part(), shared.map.format().sector_size);
    let mut data = [0; MAX_SIZE];
    let mut total = 0;
    while !writer.is_empty() {
        let position = usize::try_from(*offset).unwrap_or(usize::MAX);
        let number = position
            .checked_div(size)
            .and_then(|number| number.try_into().ok());
        let Some(sector) = number.and_then(|number| part.sector(number)) else {
            break;
        };
        let byte = position - usize::from(sector.number()) * size;
        let copied = shared
            .with_flash("read", |flash| {
                flash
                    .chip()
                    .reader()
                    .read_steady(sector, &mut data, &mut |_| ())
            })
            .and_then(|_| writer.write_slice_partial(&data[..size], byte));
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
