// SPDX-License-Identifier: GPL-2.0

//! MTD driver for the NexFlash NX26F serial flash: the NX26F080, 080A, 160, 011A, 021A and 041A.
//!
//! These chips use NXS, a two-wire bus that the driver bit-bangs on GPIO lines. The driver binds
//! both to the bus's device-tree node and to each chip's child node. See
//! Documentation/two-wire.rst.

#![forbid(unsafe_code)]

mod bus;
mod lines;

use flash_abstractions::{
    child_devices,
    platform::{Adapter, Sleep},
};
use kernel::{
    c_str,
    device::{Bound, Core, Device},
    of, platform,
    prelude::*,
};
use nexflash::{chip::nxs::Nxs, part};
use nexflash_mtd::{errno, log_chip, open, DriverInfo, KernelHost, Node, NodeConfig, Registered};

use bus::{AddressClaim, Bus};

type Link = Nxs<KernelHost, AddressClaim>;

/// The driver's data for one device: a registered chip, or `None` for the bus's own node.
struct Nx26f(Option<Registered<Link>>);

const DRIVER_INFO: DriverInfo<Link> = DriverInfo {
    name: c"nx26f",
    counter: |flash| ("stalls", flash.chip().link().stalls()),
};

/// Defines the OF device table, with one entry for the bus and one for each two-wire part. A part's
/// entry has its name as data.
macro_rules! device_table {
    (Spi: $({ $($_other:tt)* })* Nxs: $({ name: $name:literal, $($_fields:tt)* })*) => {
        kernel::of_device_table!(
            OF_TABLE,
            Option<&str>,
            [
                (of::DeviceId::new(c"nexflash,nxs-gpio"), None),
                $((of::DeviceId::new(c_str!(concat!("nexflash,", $name))), Some($name))),*
            ]
        );
    };
}
nexflash::with_parts!(device_table);

impl platform::Driver for Nx26f {
    type IdInfo = Option<&'static str>;
    type Data<'bound> = Self;

    const OF_ID_TABLE: Option<of::IdTable<Self::IdInfo>> = Some(&OF_TABLE);

    fn probe<'bound>(
        device: &'bound platform::Device<Core<'_>>,
        name: Option<&'bound Self::IdInfo>,
    ) -> impl PinInit<Self, Error> + 'bound {
        let device = device.as_ref();
        match name.ok_or(ENODEV)? {
            Some(name) => probe_chip(device, name).map(|chip| Self(Some(chip))),
            None => child_devices::populate(device, Bus::new(Node(device))?).map(|()| Self(None)),
        }
    }
}

impl Sleep for Nx26f {
    fn shutdown(this: Pin<&Self>) {
        if let Some(chip) = &this.0 {
            chip.shut_down();
        }
    }
}

fn probe_chip(device: &Device<Bound>, name: &str) -> Result<Registered<Link>> {
    let config = NodeConfig::read(Node(device), part::Bus::Nxs, Some(name))?;
    let claim = AddressClaim::new(Node(device))?;
    let (address, khz) = (claim.address, claim.hz() / 1000);
    let link = Nxs::new(KernelHost::new(device), claim, address).map_err(errno)?;
    let shared = open(device, link, &config)?;
    let reset = shared.lock_state().chip().link().reset_us();
    log_chip(
        &mut shared.lock_state(),
        &config,
        fmt!("{khz} kHz, resets of {reset} us"),
    );
    Registered::new(device, shared, &config, DRIVER_INFO)
}

kernel::module_driver!(<T>, Adapter<T>, {
    type: Nx26f,
    name: "nx26f",
    description: "MTD driver for NexFlash NX26F two-wire flash",
    license: "GPL",
});
