// SPDX-License-Identifier: GPL-2.0

//! Safe Rust over the C that a flash driver needs and the `kernel` crate lacks.
//!
//! Nothing here knows of any one chip.

use kernel::prelude::*;

mod bindings;

pub mod bch;
#[cfg(CONFIG_DEBUG_FS)]
pub mod debugfs;
pub mod delay;
#[cfg(CONFIG_MTD_NX25F_SIM)]
pub mod file;
pub mod gpio;
pub mod mtd;
#[cfg(CONFIG_MTD_NX25F_SIM)]
pub mod platform;
pub mod spi;
pub mod sysfs;
#[cfg(CONFIG_MTD_NX25F_SIM)]
mod worker;

struct Library {
    _mtd: mtd::Services,
}

impl kernel::Module for Library {
    fn init(_module: &'static ThisModule) -> Result<Self> {
        #[cfg(CONFIG_DEBUG_FS)]
        // SAFETY: A module is initialised once.
        unsafe {
            debugfs::GROUPS.init()
        };
        Ok(Self {
            // SAFETY: This is the module's `init`, and the module keeps what it returns.
            _mtd: unsafe { mtd::Services::new() }?,
        })
    }
}

const THIS: *mut bindings::module = kernel::module::this_module::<Library>().as_ptr();

module! {
    type: Library,
    name: "flash_abstractions",
    description: "Rust abstractions for SPI, MTD, GPIO and BCH",
    license: "GPL",
}
