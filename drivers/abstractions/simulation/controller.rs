// SPDX-License-Identifier: GPL-2.0

//! Providing an SPI controller, on which a simulator receives the messages of a driver.
//!
//! C header: [`include/linux/spi/spi.h`](srctree/include/linux/spi/spi.h)
//!
//! # Examples
//!
//! A controller whose data output is wired back to its data input.
//!
//! ```
//! use flash_abstractions::spi::controller::{Controller, Limits, Message, Registration};
//! use kernel::{
//!     device::{Bound, Device},
//!     prelude::*,
//!     sync::Arc,
//! };
//!
//! struct Loopback;
//!
//! impl Controller for Loopback {
//!     fn transfer(&self, message: &Message<'_>) -> Result {
//!         for transfer in message.transfers() {
//!             for offset in 0..transfer.size() {
//!                 let mut byte = [0];
//!                 transfer.read_tx(offset, &mut byte)?;
//!                 transfer.write_rx(offset, &byte)?;
//!             }
//!         }
//!         Ok(())
//!     }
//! }
//!
//! fn register(device: &Device<Bound>) -> Result<Registration<'_>> {
//!     let limits = Limits {
//!         min_speed_hz: 1_000,
//!         max_speed_hz: 20_000_000,
//!         max_transfer_size: 4096,
//!         max_message_size: 4096,
//!         half_duplex: false,
//!     };
//!     Registration::new(device, limits, Arc::new(Loopback, GFP_KERNEL)?)
//! }
//! ```

mod driver;
mod message;
mod registration;

pub use driver::{Controller, DelaySupport, Limits};
pub use message::{Message, SelectTiming, Transfer};
pub use registration::Registration;
