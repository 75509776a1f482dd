// SPDX-License-Identifier: GPL-2.0

//! Memory technology devices (MTD): registering NAND-like flash or NOR flash with the kernel.
//!
//! A driver implements [`Operations`], fills in a [`Description`] or a [`NorDescription`], and
//! calls [`Registration::register`]. The MTD device lasts until the driver is unbound. Users that
//! still hold it open after that get `ENODEV`.
//!
//! C header: [`include/linux/mtd/mtd.h`](srctree/include/linux/mtd/mtd.h)
//!
//! # Examples
//!
//! Register a read-only NOR device of 4 KiB, whose content is in memory.
//!
//! ```
//! use flash_abstractions::mtd::{
//!     NorDescription, Operations, Progress, Regions, Registration, Request,
//! };
//! use kernel::{
//!     device::{Bound, Device},
//!     prelude::*,
//!     sync::Arc,
//! };
//!
//! struct Rom(&'static [u8; 4096]);
//!
//! impl Operations for Rom {
//!     fn read(&self, request: Request<&mut [u8]>, _progress: &mut Progress) -> Result {
//!         let start = usize::try_from(request.offset)?;
//!         let bytes = self.0.get(start..start + request.data.len()).ok_or(EINVAL)?;
//!         request.data.copy_from_slice(bytes);
//!         Ok(())
//!     }
//! }
//!
//! fn probe(device: &Device<Bound>, content: &'static [u8; 4096]) -> Result {
//!     let description = NorDescription {
//!         size: 4096,
//!         block_size: 4096,
//!         regions: Regions::default(),
//!         write_size: 1,
//!         write_buffer_size: 1,
//!         factory_otp_size: 0,
//!         writable: false,
//!         unlock_at_start: false,
//!     };
//!     Registration::register(device, description, Arc::new(Rom(content), GFP_KERNEL)?)
//! }
//! ```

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
pub use registration::{Registration, RegistrationOptions};
