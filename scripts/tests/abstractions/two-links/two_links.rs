// SPDX-License-Identifier: GPL-2.0

//! Opens a second link to an SPI device while the first is open, and a third once it is closed.

#![forbid(unsafe_code)]

use flash_abstractions::{
    module_spi_driver,
    spi::{self, Buffer, Link, SelectDelays, Transfer},
    spi_device_table,
};
use kernel::{device::Core, of, prelude::*};

const DELAYS: SelectDelays = SelectDelays {
    setup: 0,
    hold: 0,
    inactive: 0,
};

fn send_byte(link: &mut Link, hz: u32) -> Result {
    let byte = Buffer::new(1)?;
    let transfers = byte.sources(1, 1)?.map(Transfer::write);
    link.transfer(hz, transfers)
}

struct TwoLinks;

kernel::of_device_table!(OF_TABLE, (), [(of::DeviceId::new(c"test,two-links"), ())]);
spi_device_table!(SPI_TABLE, (), [(spi::DeviceId::new(c"two-links"), ())]);

impl spi::Driver for TwoLinks {
    type IdInfo = ();
    type Data<'bound> = Self;
    const OF_ID_TABLE: Option<of::IdTable<()>> = Some(&OF_TABLE);
    const SPI_ID_TABLE: Option<spi::IdTable<()>> = Some(&SPI_TABLE);

    fn probe<'bound>(
        device: &'bound spi::Device<Core<'_>>,
        _: Option<&'bound ()>,
    ) -> impl PinInit<Self, Error> + 'bound {
        let open = || Link::new(device, DELAYS, 1);

        let mut first = open()?;
        dev_info!(device, "second link: {:?}\n", open().map(drop));
        dev_info!(device, "first link: {:?}\n", send_byte(&mut first, 100_000));
        drop(first);
        dev_info!(device, "clock: {:?}\n", device.max_speed_hz());

        let mut third = open()?;
        dev_info!(device, "third link: {:?}\n", send_byte(&mut third, 200_000));
        core::mem::forget(third);
        Ok(Self)
    }
}

module_spi_driver! {
    type: TwoLinks,
    name: "two_links",
    description: "Opens several links to one SPI device",
    license: "GPL",
}
