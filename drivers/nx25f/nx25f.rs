// SPDX-License-Identifier: GPL-2.0

//! MTD driver for the NexFlash NX25F serial flash: the NX25F080A, 011A, 021A and 041A.
//!
//! All that is known of the chips is in the [`nexflash`] crate. This one binds that to the kernel:
//! `board` reads the device tree, `host` is the bus and the clock, and `shared` takes the calls of
//! the MTD core. See Documentation/architecture.rst.

#![forbid(unsafe_code)]
// The layers below offer a few things that only debugfs asks for.
#![cfg_attr(not(CONFIG_DEBUG_FS), allow(dead_code))]

mod board;
#[cfg(CONFIG_DEBUG_FS)]
mod debugfs;
mod errors;
mod host;
mod report;
mod shared;
mod sysfs;
#[cfg(CONFIG_MTD_NX25F_KUNIT_TEST)]
mod tests;
mod turns;

use flash_abstractions::{module_spi_driver, mtd, spi, spi_device_table};
use kernel::{
    c_str,
    device::{Core, Device},
    of,
    prelude::*,
    sync::Arc,
};
use nexflash::{
    chip::{Chip, Settings},
    host::Log,
    map::Layout,
    part::{Part, PARTS},
};

use board::Board;
use errors::decline;
use host::{Bch, Kernel};
use shared::{Flash, Shared};

struct Nx25f {
    shared: Arc<Shared>,
    #[cfg(CONFIG_DEBUG_FS)]
    _debugfs: flash_abstractions::debugfs::Directory,
}

/// An entry for each SPI part, with its name as its data.
macro_rules! device_tables {
    (Spi: $([$name:literal $($_row:tt)*])* Nxs: $($_others:tt)*) => {
        kernel::of_device_table!(
            OF_TABLE,
            &str,
            [$((of::DeviceId::new(c_str!(concat!("nexflash,", $name))), $name)),*]
        );
        spi_device_table!(SPI_TABLE, &str, [$((spi::DeviceId::new(c_str!($name)), $name)),*]);
    };
}
nexflash::with_parts!(device_tables);

impl spi::Driver for Nx25f {
    type IdInfo = &'static str;
    type Data<'bound> = Self;

    const SPI_ID_TABLE: Option<spi::IdTable<Self::IdInfo>> = Some(&SPI_TABLE);
    const OF_ID_TABLE: Option<of::IdTable<Self::IdInfo>> = Some(&OF_TABLE);

    // The steps are kept out of line, or their frames would add up on a stack of 8 KiB.
    fn probe<'bound>(
        spi: &'bound spi::Device<Core<'_>>,
        name: Option<&'bound Self::IdInfo>,
    ) -> impl PinInit<Self, Error> + 'bound {
        let device = spi.as_ref();
        let named = name.and_then(|name| Part::named(name));
        let Board {
            layout,
            format_2,
            settings,
            wiring,
        } = Board::read(spi, named.unwrap_or(&PARTS[0]))?;
        let shared = open(device, Kernel::new(spi, wiring)?, settings, layout)?;
        announce(&mut shared.peek(), named);
        if format_2 {
            adopt_format_2(&mut shared.peek());
        }

        sysfs::add(device, &shared)?;
        let this = Self {
            shared: shared.clone(),
            #[cfg(CONFIG_DEBUG_FS)]
            _debugfs: debugfs::add(device, &shared)?,
        };
        mtd::Registration::register(device, shared.description(!settings.read_only), shared)?;
        Ok(this)
    }

    fn shutdown(this: Pin<&Self>) {
        this.shared.take().chip().shut_down();
    }
}

#[inline(never)]
fn open(device: &Device, host: Kernel, settings: Settings, layout: Layout) -> Result<Arc<Shared>> {
    let chip = Chip::probe(host, settings).map_err(|refusal| decline(device, refusal))?;
    let bch = Bch::new().inspect_err(|error| {
        dev_err!(
            device,
            "cannot set up BCH ({error:?}): CONFIG_BCH_CONST_PARAMS must be off\n"
        )
    })?;
    Shared::new(Flash::new(chip, bch, layout).map_err(|refusal| decline(device, refusal))?)
}

#[inline(never)]
fn announce(flash: &mut Flash, named: Option<&Part>) {
    let map = flash.map();
    let (part, layout, blocks) = (map.part(), map.layout().name(), map.blocks().count());
    let good = map.blocks().filter(|&block| !flash.is_bad(block)).count();
    let chip = flash.chip();
    let (identity, restricted) = (
        chip.papers().dis.identity,
        chip.papers().dis.restricted.sectors().len(),
    );
    let (khz, protection) = (chip.timing().receive_hz / 1000, chip.protection());
    let waiting = if chip.uses_interrupt() {
        "Ready/Busy interrupt"
    } else {
        "polling"
    };

    let log = chip.host();
    if let Some(named) = named.filter(|&named| named != part) {
        log.warn(format_args!(
            "the node names an {named}, but this is an {part}: make it \"nexflash,{}\"",
            part.name
        ));
    }
    match (identity.megahertz(), identity.volts()) {
        (Ok(mhz), Ok(volts)) => log.inform(format_args!(
            "{part}, {mhz} MHz {volts} V grade, {restricted} restricted sectors"
        )),
        _ => log.warn(format_args!(
            "{part} of unknown grade, run as the slowest, {restricted} restricted sectors"
        )),
    }
    log.inform(format_args!(
        "{layout} map: {good} of {blocks} blocks good, {khz} kHz, {waiting}"
    ));
    if let Some(range) = protection.filter(|range| !range.is_empty()) {
        log.inform(format_args!("locked sectors: {range}"));
    }
}

#[inline(never)]
fn adopt_format_2(flash: &mut Flash) {
    let adopted = flash.adopt_format_2();
    let log = flash.chip().host();
    match adopted {
        true => log.inform(format_args!("each erase brings its block into format 2")),
        false => log.warn(format_args!(
            "this part's sectors have no room for format 2: remove nexflash,format"
        )),
    }
}

module_spi_driver! {
    type: Nx25f,
    name: "nx25f",
    description: "MTD driver for NexFlash NX25F serial flash",
    license: "GPL",
}
