// SPDX-License-Identifier: GPL-2.0

//! Drivers for devices on a Serial Peripheral Interface (SPI) bus.
//!
//! A [`Driver`] is given a [`Device`] at probe, and opens a [`Link`] to it. Through the link it
//! sends messages, which consist of [`Transfer`]s from and to [`Buffer`]s. A [`Chain`] sends many
//! short commands with less overhead.
//!
//! C header: [`include/linux/spi/spi.h`](srctree/include/linux/spi/spi.h)
//!
//! # Examples
//!
//! A module that logs the JEDEC ID of an SPI flash chip.
//!
//! ```
//! use flash_abstractions::{
//!     module_spi_driver,
//!     spi::{self, Buffer, Link, SelectDelays, Transfer},
//!     spi_device_table,
//! };
//! use kernel::{device::Core, prelude::*};
//!
//! const READ_ID: u8 = 0x9f;
//! const DELAYS: SelectDelays = SelectDelays {
//!     setup: 10,
//!     hold: 10,
//!     inactive: 50,
//! };
//!
//! struct Flash {
//!     link: Link,
//! }
//!
//! spi_device_table!(NAMES, (), [(spi::DeviceId::new(c"my-flash"), ())]);
//!
//! impl spi::Driver for Flash {
//!     type IdInfo = ();
//!     type Data<'bound> = Self;
//!     const SPI_ID_TABLE: Option<spi::IdTable<()>> = Some(&NAMES);
//!
//!     fn probe<'bound>(
//!         device: &'bound spi::Device<Core<'_>>,
//!         _info: Option<&'bound ()>,
//!     ) -> impl PinInit<Self, Error> + 'bound {
//!         let hz = device.max_speed_hz().unwrap_or(1_000_000);
//!         let mut link = Link::new(device, DELAYS, 2)?;
//!         let (mut command, mut id) = (Buffer::new(1)?, Buffer::new(3)?);
//!         command.fill(READ_ID);
//!
//!         let send = command.sources(1, 1)?.map(Transfer::write);
//!         let receive = id.sinks(3, 3)?.map(Transfer::read);
//!         link.transfer(hz, Iterator::chain(send, receive))?;
//!         dev_info!(device, "JEDEC ID {:02x?}\n", &id[..]);
//!         Ok(Self { link })
//!     }
//! }
//!
//! module_spi_driver! {
//!     type: Flash,
//!     name: "my_flash",
//!     description: "A driver for an SPI flash chip",
//!     license: "GPL",
//! }
//! ```

mod async_message;
mod chain;
mod chain_message;
mod device;
mod driver;
mod link;
mod macros;
mod setup;
mod transfer;

#[cfg(CONFIG_MTD_FLASH_SIMULATION)]
pub use crate::simulation::controller;
pub use chain::Chain;
pub use device::{Device, Mode};
pub use driver::{Adapter, DeviceId, Driver, IdTable};
pub use link::Link;
pub use setup::SelectDelays;
pub use transfer::{Buffer, Sink, Source, Transfer};
