// SPDX-License-Identifier: GPL-2.0

//! Puts the kernel's own chip drivers on simulated parallel flash. A card has Vpp all the time.

use flash_abstractions::{
    child_devices,
    map::{chip_driver, Bridge, Width},
    node::Node,
};
use kernel::{device::Core, platform, prelude::*, regulator};

struct Peer;

impl platform::Driver for Peer {
    type IdInfo = ();
    type Data<'bound> = Self;

    fn probe<'bound>(
        device: &'bound platform::Device<Core<'_>>,
        _info: Option<&'bound Self::IdInfo>,
    ) -> impl PinInit<Self, Error> + 'bound {
        let device = device.as_ref();
        let bus = child_devices::parent_data::<Bridge>(device)
            .ok_or(ENODEV)?
            .0
            .clone();
        let mut probe = c"cfi_probe";
        if Node(device).has(c"vpp-supply") {
            regulator::devm_enable(device, c"vpp")?;
            probe = c"jedec_probe";
        }
        chip_driver::register(device, probe, c"peer", bus, Width::Word).map(|()| Self)
    }
}

kernel::module_platform_driver! {
    type: Peer,
    name: "peer",
    description: "The kernel's chip drivers on simulated flash",
    license: "GPL",
}
