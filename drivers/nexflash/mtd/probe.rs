// SPDX-License-Identifier: GPL-2.0

//! The probe steps from a link to a registered MTD device.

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
    host::KernelLink,
    properties::NodeConfig,
    shared::{Flash, Shared},
    sysfs,
};

/// Identifies and configures the chip behind `link`, and scans it for bad blocks. Logs the cause of
/// a failure.
// Not inlined, so that its locals are off the stack while the MTD device is registered.
#[inline(never)]
pub fn open<L: KernelLink>(
    device: &Device,
    link: L,
    config: &NodeConfig,
) -> Result<Arc<Shared<L>>> {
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

/// Logs the chip's part, grade, sector map and protection. `bus_details` is appended to the line
/// about the map.
pub fn log_chip(
    flash: &mut Flash<impl KernelLink>,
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
        (Ok(mhz), Ok(volts)) => log.info(format_args!(
            "{part}, {mhz} MHz {volts} V grade, {restricted} restricted sectors"
        )),
        _ => log.warn(format_args!(
            "{part} of unknown grade, run as the slowest, {restricted} restricted sectors"
        )),
    }
    log.info(format_args!(
        "{layout} map: {good} of {blocks} blocks good, {bus_details}"
    ));
    if let Some(range) = protection.filter(|range| !range.is_empty()) {
        log.info(format_args!("locked sectors: {range}"));
    }
}

/// Makes each erase convert its block to sector format 2 (in which an erase programs only one
/// sector), or warns if the part's sectors are too small for that.
fn enable_format_2(flash: &mut Flash<impl KernelLink>) {
    let enabled = flash.enable_format_2();
    let log = flash.chip().host();
    match enabled {
        true => log.info(format_args!("each erase brings its block into format 2")),
        false => log.warn(format_args!(
            "this part's sectors have no room for format 2: remove nexflash,format"
        )),
    }
}

/// What differs between the SPI and the two-wire driver in sysfs and debugfs.
pub struct DriverInfo<L: KernelLink> {
    /// The name of the driver's directories in sysfs and debugfs.
    pub name: &'static CStr,
    /// Returns the name and value of the bus-specific line in the debugfs file `counters`.
    pub counter: fn(&mut Flash<L>) -> (&'static str, u64),
}

/// A chip whose MTD device and files are registered. They are removed when the device is unbound.
pub struct Registered<L: KernelLink> {
    /// The chip's state, which the MTD callbacks and the files share.
    pub shared: Arc<Shared<L>>,
    /// The chip's debugfs directory, to which a driver may add files.
    #[cfg(CONFIG_DEBUG_FS)]
    pub debugfs: Directory,
}

impl<L: KernelLink> Registered<L> {
    /// Creates the sysfs and debugfs files, and then registers the MTD device.
    pub fn new(
        device: &Device<Bound>,
        shared: Arc<Shared<L>>,
        config: &NodeConfig,
        driver: DriverInfo<L>,
    ) -> Result<Self> {
        if config.format_2 {
            enable_format_2(&mut shared.lock_state());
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

    /// Waits for the current operation, and leaves the chip write-disabled. All later operations
    /// fail.
    pub fn shut_down(&self) {
        self.shared.lock_chip().chip().shut_down();
    }
}
