// SPDX-License-Identifier: GPL-2.0

//! The files in sysfs. See Documentation/ABI/testing/sysfs-bus-spi-devices-nx25f.

use flash_abstractions::sysfs::{self, Show};
use kernel::{
    device::{Bound, Device},
    fmt::{self, Write},
    prelude::*,
    sync::Arc,
};

use crate::{dis::Identity, flash::Flash};

const FILES: &[(&CStr, Show<Flash>)] = &[
    (c"partname", partname),
    (c"manufacturer", |flash, f| {
        decoded(f, id(flash).manufacturer())
    }),
    (c"package", |flash, f| decoded(f, id(flash).package())),
    (c"speed_grade", |flash, f| {
        decoded(f, id(flash).megahertz().map(|mhz| mhz * 1_000_000))
    }),
    (c"voltage", |flash, f| {
        decoded(f, id(flash).volts().map(|volts| volts * 1000))
    }),
    (c"temperature_grade", |flash, f| {
        decoded(f, id(flash).temperature_grade())
    }),
    (c"options", options),
    (c"restricted_sectors", restricted_sectors),
    (c"sector_map", |flash, f| {
        f.write_str(flash.map.layout().name())
    }),
    (c"locked_sectors", locked_sectors),
    (c"volatile_locks", |flash, f| {
        f.write_fmt(fmt!("{}", flash.volatile_locks()))
    }),
];

pub(crate) fn add(device: &Device<Bound>, flash: &Arc<Flash>) -> Result {
    sysfs::add_group(device, c"nx25f", flash, FILES)
}

fn id(flash: &Flash) -> Identity {
    flash.papers.dis.identity
}

fn decoded(f: &mut dyn Write, value: Result<impl core::fmt::Display, u8>) -> fmt::Result {
    match value {
        Ok(value) => write!(f, "{value}"),
        Err(code) => write!(f, "unknown ({code:#x})"),
    }
}

/// In lower case, as for SPI NOR.
fn partname(flash: &Flash, f: &mut dyn Write) -> fmt::Result {
    match id(flash).part() {
        Ok(name) => name
            .bytes()
            .try_for_each(|c| f.write_char(c.to_ascii_lowercase().into())),
        unknown => decoded(f, unknown),
    }
}

fn options(flash: &Flash, f: &mut dyn Write) -> fmt::Result {
    let [first, second] = id(flash).options();
    write!(f, "{first:02x} {second:02x}")
}

fn restricted_sectors(flash: &Flash, f: &mut dyn Write) -> fmt::Result {
    let mut separator = "";
    for sector in flash.papers.dis.restricted.sectors() {
        write!(f, "{separator}{}", sector.number())?;
        separator = ",";
    }
    Ok(())
}

fn locked_sectors(flash: &Flash, f: &mut dyn Write) -> fmt::Result {
    f.write_fmt(fmt!("{}", flash.with_chip(|chip| chip.protection())))
}
