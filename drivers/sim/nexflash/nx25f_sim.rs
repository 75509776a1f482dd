// SPDX-License-Identifier: GPL-2.0

//! NexFlash parts: an NX25F behind a virtual SPI controller, or NX26Fs on virtual GPIO lines.
//!
//! It is written from the data sheet and application note SFAN-02.1, and shares nothing with the
//! driver, so that a misreading in one is not hidden by the same in the other. See
//! Documentation/simulator.rst for its use.
//!
//! Each module uses only those before it: the tables of `sheet`, the `faults`, the
//! non-volatile `medium`, the `chip` and its `factory`; for SPI its `serial` interface, the `wiring`
//! to the host and the `board` that holds them together, or else `two_wire`; the user's files in
//! `debugfs`; and the `instance` that the kernel has of it all.

#![forbid(unsafe_code)]
// Without debugfs nothing can ask for a fault, or look at the counters.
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

struct Simulator;

enum Bus {
    Spi,
    TwoWire,
}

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
