// SPDX-License-Identifier: GPL-2.0

//! Memory technology devices: NAND-like flash, and NOR flash.
//!
//! A driver implements [`Operations`], describes the device, and makes a [`Registration`], which
//! lasts until the driver is unbound. Users may hold the device open for longer: they are cut off
//! from the driver, and get `ENODEV`.
//!
//! C header: [`include/linux/mtd/mtd.h`](srctree/include/linux/mtd/mtd.h)

mod buffer;
mod callbacks;
mod concat;
mod description;
mod device;
mod globals;
mod kind;
mod list;
mod nor;
mod notifier;
mod nvmem;
mod operations;
mod regions;
mod registration;
mod removal;
mod removal_queue;

pub use description::Description;
pub(crate) use globals::Globals;
pub use kind::Kind;
pub use nor::NorDescription;
pub use operations::{EraseError, Mode, Operations, Progress, Request};
pub use regions::Regions;
pub use registration::Registration;
