// SPDX-License-Identifier: GPL-2.0

//! Safe Rust abstractions for the kernel interfaces that a flash driver needs and the `kernel`
//! crate lacks.
//!
//! No code here is specific to one chip. To write a driver, start with [`mtd`] and [`spi`].
//!
//! # Leaks and unloading
//!
//! A module may pass any value of this crate to [`core::mem::forget`] and then be unloaded. A
//! registration that could call into that module is removed when its device is unbound, or at the
//! latest when the module is unloaded. A registration that calls only into this crate keeps this
//! crate's module loaded.
//!
//! This guarantee depends on two rules that no type can enforce, because a `'static` value does not
//! say which module's code it points to. The [`kernel`] crate's own registrations depend on them
//! too:
//!
//! - Code that is registered with a bound device must belong to that device's driver, or to a
//!   module that the driver's module depends on.
//! - The driver itself must be unregistered when its module is unloaded: see [`spi::Adapter`].

use kernel::prelude::*;

mod bindings;
mod device_data;
mod reclaim;
#[cfg(any(CONFIG_SPI_MASTER, CONFIG_MTD_FLASH_SIMULATION, CONFIG_PCMCIA))]
mod revoker;
#[cfg(CONFIG_MTD_FLASH_SIMULATION)]
mod simulation;
mod this_module;

#[cfg(any(CONFIG_BCH = "y", all(CONFIG_BCH, MODULE)))]
pub mod bch;
pub mod child_devices;
#[cfg(CONFIG_DEBUG_FS)]
pub mod debugfs;
pub mod delay;
pub mod gpio;
pub mod log;
#[cfg(CONFIG_HAS_IOMEM)]
pub mod map;
pub mod mtd;
pub mod node;
#[cfg(all(CONFIG_PCMCIA, CONFIG_HAS_IOMEM))]
pub mod pcmcia;
pub mod platform;
#[cfg(CONFIG_SPI_MASTER)]
pub mod spi;
pub mod sysfs;

#[doc(hidden)]
pub use child_devices as family;
#[cfg(CONFIG_MTD_FLASH_SIMULATION)]
pub use simulation::file;

struct Library {
    #[cfg(CONFIG_DEBUG_FS)]
    _debugfs: debugfs::ModuleNotifier,
    _mtd: mtd::Globals,
}

impl kernel::Module for Library {
    fn init(_module: &'static ThisModule) -> Result<Self> {
        // SAFETY: This is the module's `init`, and the module keeps what it returns.
        unsafe {
            #[cfg(any(CONFIG_BCH = "y", all(CONFIG_BCH, MODULE)))]
            bch::CODES.init();
            Ok(Self {
                #[cfg(CONFIG_DEBUG_FS)]
                _debugfs: debugfs::ModuleNotifier::new()?,
                _mtd: mtd::Globals::new()?,
            })
        }
    }
}

module! {
    type: Library,
    name: "flash_abstractions",
    description: "Rust abstractions for flash drivers",
    license: "GPL",
}
