// SPDX-License-Identifier: GPL-2.0

//! NAND-like memory technology devices.
//!
//! A driver implements [`Operations`], describes the device, and makes a [`Registration`], which
//! lasts until the driver is unbound. Users may hold the device open for longer: they are cut off
//! from the driver, and get `ENODEV`.
//!
//! C header: [`include/linux/mtd/mtd.h`](srctree/include/linux/mtd/mtd.h)

mod callbacks;
mod description;
mod device;
mod operations;
mod reaper;
mod registration;

pub use description::Description;
pub use operations::{EraseError, Mode, Operations, Progress, Request};
pub(crate) use reaper::Reaper;
pub use registration::Registration;
