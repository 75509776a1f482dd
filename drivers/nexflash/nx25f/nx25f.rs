// SPDX-License-Identifier: GPL-2.0

//! MTD driver for the NexFlash NX25F serial flash: the NX25F080A, 011A, 021A and 041A.
//!
//! The [`nexflash`] crate holds the chip's protocol and the data formats, and [`nexflash_mtd`]
//! makes an MTD device of a chip. This crate binds both to an SPI device: `board` reads the device
//! tree, and `controller` does the transfers.

#![forbid(unsafe_code)]

mod board;
mod controller;
#[cfg(CONFIG_DEBUG_FS)]
mod registers;
#[cfg(CONFIG_MTD_NX25F_KUNIT_TEST)]
mod tests;

use flash_abstractions::{module_spi_driver, spi, spi_device_table};
use kernel::{c_str, device::Core, of, prelude::*};
use nexflash::{chip::spi::Spi, part::Bus};
use nexflash_mtd::{log_chip, open, DriverInfo, Flash, KernelHost, Node, NodeConfig, Registered};

use board::Board;
use controller::{Controller, Link};

struct Nx25f(Registered<Link>);

const DRIVER_INFO: DriverInfo<Link> = DriverInfo {
    name: c"nx25f",
    counter: |flash| ("interrupts", flash.chip().wire().interrupts() as u64),
};

/// Defines the OF and SPI device tables, with one entry for each SPI part. An entry's data is the
/// part's name.
macro_rules! device_tables {
    (Spi: $({ name: $name:literal, $($_fields:tt)* })* Nxs: $($_others:tt)*) => {
        kernel::of_device_table!(
            OF_TABLE,
            &str,
            [$((of::DeviceId::new(c_str!(concat!("nexflash,", $name))), $name)),*]
        );
        spi_device_table!(SPI_TABLE, &str, [$((spi::DeviceId::new(c_str!($name)), $name)),*]);
    };
}
nexflash::with_parts!(device_tables);

impl spi::Driver for Nx25f {
    type IdInfo = &'static str;
    type Data<'bound> = Self;

    const SPI_ID_TABLE: Option<spi::IdTable<Self::IdInfo>> = Some(&SPI_TABLE);
    const OF_ID_TABLE: Option<of::IdTable<Self::IdInfo>> = Some(&OF_TABLE);

    fn probe<'bound>(
        spi: &'bound spi::Device<Core<'_>>,
        name: Option<&'bound Self::IdInfo>,
    ) -> impl PinInit<Self, Error> + 'bound {
        let device = spi.as_ref();
        let config = NodeConfig::read(Node(device), Bus::Spi, name.copied())?;
        let Board { options, wiring } = Board::read(spi)?;
        let link = Spi::new(
            KernelHost::new(device),
            Controller::new(spi, wiring)?,
            options,
        );
        let shared = open(device, link, &config)?;
        log_spi_chip(&mut shared.lock_state(), &config);

        let registered = Registered::new(device, shared, &config, DRIVER_INFO)?;
        #[cfg(CONFIG_DEBUG_FS)]
        let registered = registers::add(registered)?;
        Ok(Self(registered))
    }

    fn shutdown(this: Pin<&Self>) {
        this.0.shut_down();
    }
}

fn log_spi_chip(flash: &mut Flash<Link>, config: &NodeConfig) {
    let khz = flash.chip().timing().receive_hz / 1000;
    let waiting = match flash.chip().uses_interrupt() {
        true => "Ready/Busy interrupt",
        false => "polling",
    };
    log_chip(flash, config, fmt!("{khz} kHz, {waiting}"));
}

module_spi_driver! {
    type: Nx25f,
    name: "nx25f",
    description: "MTD driver for NexFlash NX25F serial flash",
    license: "GPL",
}
