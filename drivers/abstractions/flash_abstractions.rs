// SPDX-License-Identifier: GPL-2.0

//! Safe Rust over the C that a flash driver needs and the `kernel` crate lacks.
//!
//! Nothing here knows of any one chip.

use kernel::prelude::*;

mod bindings;

pub mod debugfs;
#[cfg(CONFIG_MTD_NX25F_SIM)]
pub mod delay;
#[cfg(CONFIG_MTD_NX25F_SIM)]
pub mod file;
pub mod gpio;
#[cfg(CONFIG_MTD_NX25F_SIM)]
pub mod platform;
pub mod spi;

struct Library;

impl kernel::Module for Library {
    fn init(_module: &'static ThisModule) -> Result<Self> {
        // SAFETY: A module is initialised once.
        unsafe { debugfs::GROUPS.init() };
        Ok(Self)
    }
}

module! {
    type: Library,
    name: "flash_abstractions",
    description: "Rust abstractions for SPI, MTD, GPIO and BCH",
    license: "GPL",
}
