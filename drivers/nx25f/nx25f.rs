// SPDX-License-Identifier: GPL-2.0

//! MTD driver for the NexFlash NX25F080A serial flash.
//!
//! The chip has 2048 sectors of 536 bytes, and these limits:
//!
//! - Up to 64 sectors, anywhere, are unfit for data. A read-only sector, the DIS, lists them.
//! - It has no erase command. A write replaces a whole sector, which lasts 10,000 of them.
//! - It reports no errors, corrects none, and ignores a protected write in silence.
//!
//! It appears as a NAND-like device with 512-byte pages. Calls go only downward: from `sysfs` and
//! `debugfs` to `flash`, from there to `chip`, and from all of them to the pure functions in `map`,
//! `format`, `dis` and `protection`. See Documentation/architecture.rst.

#![forbid(unsafe_code)]
// The layers below offer a few things that only debugfs asks for.
#![cfg_attr(not(CONFIG_DEBUG_FS), allow(dead_code))]

mod board;
mod chip;
#[cfg(CONFIG_DEBUG_FS)]
mod debugfs;
mod dis;
mod fault;
mod flash;
mod format;
mod geometry;
mod locks;
mod map;
mod protection;
mod set;
mod sysfs;
#[cfg(CONFIG_MTD_NX25F_KUNIT_TEST)]
mod testing;

use flash_abstractions::{module_spi_driver, mtd, spi, spi_device_table};
use kernel::{
    device::{Core, Device},
    of,
    prelude::*,
    sync::Arc,
};

use board::Board;
use chip::Chip;
use flash::Flash;
use map::{Layout, Map};

struct Nx25f {
    flash: Arc<Flash>,
    #[cfg(CONFIG_DEBUG_FS)]
    _debugfs: flash_abstractions::debugfs::Directory,
}

kernel::of_device_table!(
    OF_TABLE,
    (),
    [(of::DeviceId::new(c"nexflash,nx25f080a"), ())]
);
spi_device_table!(SPI_TABLE, (), [(spi::DeviceId::new(c"nx25f080a"), ())]);

impl spi::Driver for Nx25f {
    type IdInfo = ();
    type Data<'bound> = Self;

    const SPI_ID_TABLE: Option<spi::IdTable<()>> = Some(&SPI_TABLE);
    const OF_ID_TABLE: Option<of::IdTable<()>> = Some(&OF_TABLE);

    // The steps are kept out of line, or their frames would add up on a stack of 8 KiB.
    fn probe<'bound>(
        spi: &'bound spi::Device<Core<'_>>,
        _info: Option<&'bound ()>,
    ) -> impl PinInit<Self, Error> + 'bound {
        let device = spi.as_ref();
        let Board {
            layout,
            settings,
            wiring,
        } = Board::read(spi)?;
        // Only this combination is right whichever sectors are restricted.
        let rescue = settings.read_only && layout == Layout::Direct;
        let (chip, papers) = Chip::probe(spi, settings, wiring, rescue)?;
        let map = Map::new(layout, &papers.dis.restricted);
        let flash = Flash::new(device, chip, papers, map)?;
        announce(device, &flash);

        sysfs::add(device, &flash)?;
        let description = flash.description(!settings.read_only);
        let this = Self {
            flash: flash.clone(),
            #[cfg(CONFIG_DEBUG_FS)]
            _debugfs: debugfs::add(device, &flash)?,
        };
        mtd::Registration::register(device, description, flash)?;
        Ok(this)
    }

    fn shutdown(this: Pin<&Self>) {
        this.flash.with_chip(Chip::shut_down);
    }
}

#[inline(never)]
fn announce(device: &Device, flash: &Flash) {
    let dis = &flash.papers.dis;
    let restricted = dis.restricted.sectors().len();
    match (dis.identity.megahertz(), dis.identity.volts()) {
        (Ok(mhz), Ok(volts)) => dev_info!(
            device,
            "NX25F080A, {mhz} MHz {volts} V grade, {restricted} restricted sectors\n"
        ),
        _ => dev_warn!(
            device,
            "NX25F080A of unknown grade, run as the slowest, {restricted} restricted sectors\n"
        ),
    }

    let (hz, interrupt, protection) =
        flash.with_chip(|chip| (chip.clock_hz(), chip.uses_interrupt(), chip.protection()));
    dev_info!(
        device,
        "{} map: {} of {} blocks good, {} kHz, {}\n",
        flash.map.layout().name(),
        flash
            .map
            .blocks()
            .filter(|&block| !flash.is_bad_block(block))
            .count(),
        flash.map.blocks().count(),
        hz / 1000,
        if interrupt {
            "Ready/Busy interrupt"
        } else {
            "polling"
        },
    );
    if !protection.is_empty() {
        dev_info!(device, "locked sectors: {protection}\n");
    }
}

module_spi_driver! {
    type: Nx25f,
    name: "nx25f",
    description: "MTD driver for the NexFlash NX25F080A serial flash",
    license: "GPL",
}
