// SPDX-License-Identifier: GPL-2.0

//! From a link to a registered device. The steps are kept out of line, or their frames would add up
//! on a stack of 8 KiB.

#[cfg(CONFIG_DEBUG_FS)]
use flash_abstractions::debugfs::Directory;
use flash_abstractions::mtd;
use kernel::{
    device::{Bound, Device},
    fmt,
    prelude::*,
    sync::Arc,
};
use nexflash::{chip::Chip, host::Log};

use crate::{
    bch::Bch,
    errors::log_probe_error,
    host::Attached,
    properties::NodeConfig,
    shared::{Flash, Shared},
    sysfs,
};

/// Identifies the chip, and builds its bad-block table.
#[inline(never)]
pub fn open<L: Attached>(device: &Device, link: L, config: &NodeConfig) -> Result<Arc<Shared<L>>> {
    let log_error = |probe_error| log_probe_error(device, L::BUS, probe_error);
    let chip = Chip::probe(link, config.settings).map_err(log_error)?;
    let bch = Bch::new().inspect_err(|error| {
        dev_err!(
            device,
            "cannot set up BCH ({error:?}): CONFIG_BCH_CONST_PARAMS must be off\n"
        )
    })?;
    Shared::new(Flash::new(chip, bch, config.layout).map_err(log_error)?)
}

/// Logs what the chip is, and the `bus_details` in which it is driven.
#[inline(never)]
pub fn log_chip(
    flash: &mut Flash<impl Attached>,
    config: &NodeConfig,
    bus_details: fmt::Arguments<'_>,
) {
    let map = flash.map();
    let (part, layout, blocks) = (map.part(), map.layout().name(), map.blocks().count());
    let good = map.blocks().filter(|&block| !flash.is_bad(block)).count();
    let chip = flash.chip();
    let dis = &chip.info().dis;
    let (identity, restricted) = (dis.identity, dis.restricted.sectors().len());
    let protection = chip.protection();

    let log = chip.host();
    if let Some(named) = config.named.filter(|&named| named != part) {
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
        "{layout} map: {good} of {blocks} blocks good, {bus_details}"
    ));
    if let Some(range) = protection.filter(|range| !range.is_empty()) {
        log.inform(format_args!("locked sectors: {range}"));
    }
}

#[inline(never)]
fn adopt_format_2(flash: &mut Flash<impl Attached>) {
    let adopted = flash.adopt_format_2();
    let log = flash.chip().host();
    match adopted {
        true => log.inform(format_args!("each erase brings its block into format 2")),
        false => log.warn(format_args!(
            "this part's sectors have no room for format 2: remove nexflash,format"
        )),
    }
}

/// What a driver's files have of their own.
pub struct DriverInfo<L: Attached> {
    /// That of the directories in sysfs and in debugfs.
    pub name: &'static CStr,
    /// One more line for `counters` in debugfs.
    pub counter: fn(&mut Flash<L>) -> (&'static str, u64),
}

/// A chip that users can see until its device is unbound.
pub struct Registered<L: Attached> {
    /// The chip.
    pub shared: Arc<Shared<L>>,
    /// Its directory, to which a driver may add.
    #[cfg(CONFIG_DEBUG_FS)]
    pub debugfs: Directory,
}

impl<L: Attached> Registered<L> {
    /// Adds its files, and then the MTD device.
    #[inline(never)]
    pub fn new(
        device: &Device<Bound>,
        shared: Arc<Shared<L>>,
        config: &NodeConfig,
        driver: DriverInfo<L>,
    ) -> Result<Self> {
        if config.format_2 {
            adopt_format_2(&mut shared.peek());
        }
        sysfs::add(device, driver.name, &shared)?;
        let this = Self {
            shared: shared.clone(),
            #[cfg(CONFIG_DEBUG_FS)]
            debugfs: crate::debugfs::add(device, driver.name, &shared, driver.counter)?,
        };
        let description = shared.description(!config.settings.read_only);
        mtd::Registration::register(device, description, shared)?;
        Ok(this)
    }

    /// Lets the running cycle end, and allows no other.
    pub fn shut_down(&self) {
        self.shared.take().chip().shut_down();
    }
}
