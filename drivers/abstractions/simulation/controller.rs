// SPDX-License-Identifier: GPL-2.0

//! Providing an SPI controller, on which a simulator receives the messages of a driver.
//!
//! C header: [`include/linux/spi/spi.h`](srctree/include/linux/spi/spi.h)

mod driver;
mod message;
mod registration;

pub use driver::{Controller, DelaySupport, Limits};
pub use message::{Message, SelectTiming, Transfer};
pub use registration::Registration;
