// SPDX-License-Identifier: GPL-2.0

//! A debugfs directory for each device.
//!
//! The files of [`kernel::debugfs`] name no owning module. Yet debugfs uses a file's operations
//! when the file is closed, which may be after the module has been unloaded. The operations used
//! here belong to `flash-abstractions`, and an open file keeps that module loaded.
//!
//! C header: [`include/linux/debugfs.h`](srctree/include/linux/debugfs.h)
//!
//! # Examples
//!
//! Show a counter in `my-flash/<device>/erases`. The driver keeps the result for as long as the
//! file is to exist.
//!
//! ```
//! use flash_abstractions::debugfs::Directory;
//! use kernel::{
//!     device::Device,
//!     prelude::*,
//!     sync::{
//!         atomic::{Atomic, Relaxed},
//!         Arc,
//!     },
//! };
//!
//! fn add_files(device: &Device, erases: Arc<Atomic<u32>>) -> Result<Directory> {
//!     let mut directory = Directory::new(c"my-flash", device.name());
//!     directory.text(c"erases", move |f| writeln!(f, "{}", erases.load(Relaxed)))?;
//!     Ok(directory)
//! }
//! ```

mod directory;
mod file;
mod module_notifier;
mod registry;

pub use directory::Directory;
pub(crate) use module_notifier::ModuleNotifier;
