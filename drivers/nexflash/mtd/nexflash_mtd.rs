// SPDX-License-Identifier: GPL-2.0

//! A NexFlash chip as an MTD device, on whichever bus: what the drivers have in common.
//!
//! A driver reads its [`NodeConfig`], makes a link to the chip with the [`KernelHost`] as its host, and has
//! that [opened](open) and [registered](Registered::new). See Documentation/architecture.rst.

#![forbid(unsafe_code)]

mod bch;
#[cfg(CONFIG_DEBUG_FS)]
mod debugfs;
mod errors;
mod host;
mod probe;
mod properties;
mod shared;
mod sysfs;
mod turns;

pub use bch::Bch;
pub use errors::{errno, Advised};
pub use flash_abstractions::node::Node;
pub use host::{controller_error, Attached, Clock, KernelHost};
pub use probe::{log_chip, open, DriverInfo, Registered};
pub use properties::NodeConfig;
pub use shared::{Flash, Shared};
pub use turns::{Turn, Turns};
