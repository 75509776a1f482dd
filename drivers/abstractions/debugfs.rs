// SPDX-License-Identifier: GPL-2.0

//! A debugfs directory for each device.
//!
//! The files of [`kernel::debugfs`] name no owning module, yet debugfs uses their operations when
//! they are closed, which may be after the module has gone. The operations here belong to this
//! module, which an open file keeps loaded.
//!
//! C header: [`include/linux/debugfs.h`](srctree/include/linux/debugfs.h)

mod directory;
mod file;
mod module_notifier;
mod registry;

pub use directory::Directory;
pub(crate) use module_notifier::ModuleNotifier;
