// SPDX-License-Identifier: GPL-2.0

//! A simulator of NexFlash chips: an NX25F behind a virtual SPI controller, or several NX26Fs on
//! two virtual GPIO lines. Documentation/simulator.rst describes its use.
//!
//! The simulator is written from the NX25F080A data sheet and application note SFAN-02.1. It shares
//! nothing with the driver, so that a misreading in one is not hidden by the same in the other.
//!
//! The modules, from the bottom up:
//!
//! - `spec`: the data sheet's tables, as constants and pure functions.
//! - `faults`: the faults that a user can inject, and the protocol violations that a host can
//!   commit.
//! - `medium`: a chip's non-volatile contents and defects, and their dump file.
//! - `chip`: its registers, buffers, power and program cycles. `chip_properties` builds one from
//!   the device tree.
//! - For SPI: `serial` decodes commands, `wiring` carries bytes or pin levels to it, and `board` is
//!   the SPI controller and GPIO chip that the kernel sees.
//! - For the NX26F parts: `two_wire` does the work of those three.
//! - `debugfs`: the user's files. `instance` registers everything for one device-tree node.
//!
//! "DIS" is the device information sector, which the factory writes. The "tag" is the first byte of
//! a sector, C9h. The "host" is whatever drives the chip: a driver, or a tool in user space.

#![forbid(unsafe_code)]
// The fault commands and the counters are reachable only through debugfs.
#![cfg_attr(not(CONFIG_DEBUG_FS), allow(dead_code))]

mod board;
mod chip;
mod chip_properties;
#[cfg(CONFIG_DEBUG_FS)]
mod debugfs;
mod faults;
mod instance;
mod medium;
mod serial;
mod spec;
#[cfg(CONFIG_MTD_NX25F_KUNIT_TEST)]
mod tests;
mod two_wire;
mod wiring;

use flash_abstractions::platform::{Adapter, Sleep};
use kernel::{device::Core, of, platform, prelude::*};

use instance::{Spi, TwoWire};

/// The platform driver.
struct Simulator;

/// The kind of board that a node's `compatible` string asks for.
enum Bus {
    Spi,
    TwoWire,
}

/// The driver data of one bound device-tree node.
enum Instance<'bound> {
    Spi(Spi<'bound>),
    TwoWire(TwoWire<'bound>),
}

kernel::of_device_table!(
    OF_TABLE,
    Bus,
    [
        (of::DeviceId::new(c"linux,nx25f-sim"), Bus::Spi),
        (of::DeviceId::new(c"linux,nx26f-sim"), Bus::TwoWire),
    ]
);

impl platform::Driver for Simulator {
    type IdInfo = Bus;
    type Data<'bound> = Instance<'bound>;
    const OF_ID_TABLE: Option<of::IdTable<Self::IdInfo>> = Some(&OF_TABLE);

    fn probe<'bound>(
        pdev: &'bound platform::Device<Core<'_>>,
        bus: Option<&'bound Self::IdInfo>,
    ) -> impl PinInit<Instance<'bound>, Error> + 'bound {
        match bus {
            Some(Bus::TwoWire) => TwoWire::new(pdev.as_ref()).map(Instance::TwoWire),
            _ => Spi::new(pdev.as_ref()).map(Instance::Spi),
        }
    }
}

impl Sleep for Simulator {
    fn suspend(this: Pin<&Instance<'_>>) -> Result {
        match &*this {
            Instance::Spi(spi) => spi.suspend()?,
            Instance::TwoWire(wires) => wires.suspend(),
        }
        Ok(())
    }

    fn resume(this: Pin<&Instance<'_>>) -> Result {
        match &*this {
            Instance::Spi(spi) => spi.resume()?,
            Instance::TwoWire(wires) => wires.resume(),
        }
        Ok(())
    }

    fn shutdown(this: Pin<&Instance<'_>>) {
        match &*this {
            Instance::Spi(spi) => spi.shut_down(),
            Instance::TwoWire(wires) => wires.shut_down(),
        }
    }
}

kernel::module_driver!(<T>, Adapter<T>, {
    type: Simulator,
    name: "nx25f_sim",
    description: "NexFlash NX25F and NX26F simulator",
    license: "GPL",
});
