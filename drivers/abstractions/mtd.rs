// SPDX-License-Identifier: GPL-2.0

//! NAND-like memory technology devices.
//!
//! A driver implements [`Operations`], describes the device, and makes a [`Registration`], which
//! lasts until the driver is unbound. Users may hold the device open for longer: they are cut off
//! from the driver, and get `ENODEV`.
//!
//! C header: [`include/linux/mtd/mtd.h`](srctree/include/linux/mtd/mtd.h)

mod callbacks;
mod concat;
mod description;
mod device;
mod members;
mod nvmem;
mod operations;
mod reaper;
mod registration;
mod removal;

pub use description::Description;
pub use operations::{EraseError, Mode, Operations, Progress, Request};
pub use registration::Registration;

/// What all devices share, for as long as this module is loaded.
pub(crate) struct Services {
    _reaper: reaper::Reaper,
    _watcher: members::Watcher,
}

impl Services {
    /// # Safety
    ///
    /// Only this module's `init` may call this, and it must keep the result until the module exits.
    pub(crate) unsafe fn new() -> kernel::error::Result<Self> {
        // SAFETY: The caller's promise is passed on.
        unsafe {
            concat::TAKEN.init();
            Ok(Self {
                _reaper: reaper::Reaper::new()?,
                _watcher: members::Watcher::new()?,
            })
        }
    }
}
