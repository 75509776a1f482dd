// SPDX-License-Identifier: GPL-2.0

//! Puts the kernel's own chip drivers on a simulated card, with Vpp on all the time.

use flash_abstractions::{
    family,
    map::{peer, Bridge, Width},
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
        let bus = family::inherit::<Bridge>(device).ok_or(ENODEV)?.0.clone();
        regulator::devm_enable(device, c"vpp")?;
        peer::register(device, c"jedec_probe", c"peer", bus, Width::Word).map(|()| Self)
    }
}

kernel::module_platform_driver! {
    type: Peer,
    name: "peer",
    description: "The kernel's chip drivers on a simulated card",
    license: "GPL",
}
