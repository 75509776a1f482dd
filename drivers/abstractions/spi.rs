// SPDX-License-Identifier: GPL-2.0

//! Drivers for devices on a Serial Peripheral Interface (SPI) bus.
//!
//! A [`Driver`] is given a [`Device`] at probe, and opens a [`Link`] to it. Through the link it
//! sends messages, which consist of [`Transfer`]s from and to [`Buffer`]s. A [`Chain`] sends many
//! short commands with less overhead.
//!
//! C header: [`include/linux/spi/spi.h`](srctree/include/linux/spi/spi.h)

mod async_message;
mod chain;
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
