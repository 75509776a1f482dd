// SPDX-License-Identifier: GPL-2.0

//! Memory technology devices (MTD): registering NAND-like flash or NOR flash with the kernel.
//!
//! A driver implements [`Operations`], fills in a [`Description`] or a [`NorDescription`], and
//! calls [`Registration::register`]. The MTD device lasts until the driver is unbound. Users that
//! still hold it open after that get `ENODEV`.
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
