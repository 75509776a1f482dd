// SPDX-License-Identifier: GPL-2.0

//! NAND-like memory technology devices.
//!
//! A driver implements [`Operations`], describes the device, and keeps the [`Registration`].
//! Users may hold the device open for longer than that: they are cut off from the driver, and get
//! `ENODEV`.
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
