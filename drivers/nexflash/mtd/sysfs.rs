// SPDX-License-Identifier: GPL-2.0

//! The sysfs attributes of a chip. See Documentation/ABI/testing/sysfs-bus-spi-devices-nx25f.

use flash_abstractions::sysfs::{self, Show};
use kernel::{
    device::{Bound, Device},
    fmt::{self, Write},
    prelude::*,
    sync::Arc,
};
use nexflash::dis::Identity;

use crate::{host::KernelLink, shared::Shared};

/// Adds the attributes to `device`, in a group called `name`.
pub(crate) fn add<L: KernelLink>(
    device: &Device<Bound>,
    name: &'static CStr,
    shared: &Arc<Shared<L>>,
) -> Result {
    let files: &[(&CStr, Show<Shared<L>>)] = &[
        (c"partname", |shared, f| {
            decoded(f, id(shared).part().map(|part| part.name))
        }),
        (c"manufacturer", |shared, f| {
            decoded(f, id(shared).manufacturer())
        }),
        (c"package", |shared, f| decoded(f, id(shared).package())),
        (c"speed_grade", |shared, f| {
            decoded(f, id(shared).megahertz().map(|mhz| mhz * 1_000_000))
        }),
        (c"voltage", |shared, f| {
            decoded(f, id(shared).volts().map(|volts| volts * 1000))
        }),
        (c"temperature_grade", |shared, f| {
            decoded(f, id(shared).temperature_grade())
        }),
        (c"options", options),
        (c"restricted_sectors", restricted_sectors),
        (c"sector_map", |shared, f| {
            f.write_str(shared.map.layout().name())
        }),
        (c"sector_format", |shared, f| {
            write!(
                f,
                "{}",
                1 + u8::from(shared.lock_state().is_format_2_enabled())
            )
        }),
        (c"locked_sectors", locked_sectors),
        (c"volatile_locks", |shared, f| {
            write!(f, "{}", shared.lock_state().volatile_locks())
        }),
    ];
    sysfs::add_group(device, name, shared, files)
}

fn id(shared: &Shared<impl KernelLink>) -> Identity {
    shared.lock_state().chip().info().dis.identity
}

/// Writes a decoded field of the chip's identity, or its raw code if that is unknown.
fn decoded(f: &mut dyn Write, value: Result<impl core::fmt::Display, u8>) -> fmt::Result {
    match value {
        Ok(value) => write!(f, "{value}"),
        Err(code) => write!(f, "unknown ({code:#x})"),
    }
}

fn options(shared: &Shared<impl KernelLink>, f: &mut dyn Write) -> fmt::Result {
    let [first, second] = id(shared).options();
    write!(f, "{first:02x} {second:02x}")
}

fn restricted_sectors(shared: &Shared<impl KernelLink>, f: &mut dyn Write) -> fmt::Result {
    let mut separator = "";
    for sector in shared.lock_state().chip().info().dis.restricted.sectors() {
        write!(f, "{separator}{}", sector.number())?;
        separator = ",";
    }
    Ok(())
}

fn locked_sectors(shared: &Shared<impl KernelLink>, f: &mut dyn Write) -> fmt::Result {
    match shared.lock_state().chip().protection() {
        Some(range) => write!(f, "{range}"),
        None => f.write_str("unknown"),
    }
}
