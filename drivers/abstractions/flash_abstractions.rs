// SPDX-License-Identifier: GPL-2.0

//! Safe Rust over the C that a flash driver needs and the `kernel` crate lacks.
//!
//! Nothing here knows of any one chip.
//!
//! # Leaks and unloading
//!
//! A module may pass any value of this crate to [`core::mem::forget`], and then be unloaded. What
//! could call into the module is removed when its device is unbound, or else when the module goes.
//! What calls only into this crate keeps this crate loaded.
//!
//! That rests on two things which no type can express, since a `'static` value does not say whose
//! code it points to. The [`kernel`] crate's own registrations need them too:
//!
//! - What is registered with a bound device must be code of that device's driver, or of a module
//!   that the driver's module depends on.
//! - The driver itself must be unregistered when its module goes: see [`spi::Adapter`].

use kernel::prelude::*;

mod bindings;
mod device_data;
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
