// SPDX-License-Identifier: GPL-2.0

//! The SPI bus.
//!
//! A [`Driver`] is handed a [`Device`], opens a [`Link`] to it, and sends [`Transfer`]s out of and
//! into [`Buffer`]s. A [`Chain`] sends many short commands at less cost.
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
