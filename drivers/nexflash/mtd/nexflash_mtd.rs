// SPDX-License-Identifier: GPL-2.0

//! Makes an MTD device of a NexFlash chip. The SPI driver `nx25f` and the two-wire driver `nx26f`
//! share this code.
//!
//! A driver's probe takes four steps:
//!
//! 1. Read the device-tree node with [`NodeConfig::read`].
//! 2. Create a link to the chip, with [`KernelHost`] as its host.
//! 3. Identify the chip with [`open`].
//! 4. Register the MTD device with [`Registered::new`].
//!
//! See Documentation/architecture.rst.

#![forbid(unsafe_code)]

mod bch;
#[cfg(CONFIG_DEBUG_FS)]
mod debugfs;
mod errors;
mod fair_mutex;
mod host;
mod probe;
mod properties;
mod shared;
mod sysfs;

pub use bch::Bch;
pub use errors::{errno, WithAdvice};
pub use fair_mutex::{FairMutex, FairMutexGuard};
pub use flash_abstractions::node::Node;
pub use host::{controller_error, Clock, KernelHost, KernelLink};
pub use probe::{log_chip, open, DriverInfo, Registered};
pub use properties::NodeConfig;
pub use shared::{Flash, Shared};
