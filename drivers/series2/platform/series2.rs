// SPDX-License-Identifier: GPL-2.0

//! MTD driver for a Series 2 flash card in a window that the device tree describes.

#![forbid(unsafe_code)]

mod board;
#[cfg(CONFIG_MTD_NX25F_KUNIT_TEST)]
mod tests;

use flash_abstractions::{
    node::Node,
    platform::{Adapter, Sleep},
};
use kernel::{device::Core, of, platform, prelude::*, sync::Arc};
use series2_card::Card;

use board::Board;

struct Series2(Arc<Card<Board>>);

kernel::of_device_table!(
    OF_TABLE,
    (),
    [(of::DeviceId::new(c"intel,series2-card"), ())]
);

impl platform::Driver for Series2 {
    type IdInfo = ();
    type Data<'bound> = Self;

    const OF_ID_TABLE: Option<of::IdTable<Self::IdInfo>> = Some(&OF_TABLE);

    fn probe<'bound>(
        device: &'bound platform::Device<Core<'_>>,
        _info: Option<&'bound Self::IdInfo>,
    ) -> impl PinInit<Self, Error> + 'bound {
        let settings = board::settings(Node(device.as_ref()))?;
        series2_card::register(device.as_ref(), Board::new(device)?, settings).map(Self)
    }
}

impl Sleep for Series2 {
    fn shutdown(this: Pin<&Self>) {
        this.0.shut_down();
    }
}

kernel::module_driver!(<T>, Adapter<T>, {
    type: Series2,
    name: "series2",
    description: "MTD driver for Series 2 flash cards in a memory window",
    license: "GPL",
});
