// SPDX-License-Identifier: GPL-2.0

//! Parallel memory: a bus whose every cycle has an address.
//!
//! A [`Bus`] is a [`Window`] in the processor's memory, a PC Card's socket, or a [`Bridge`] that a
//! parent device offers. Unlike C's `struct map_info`, it has the attribute space of a card, cycles
//! of either width, and may be used after its device has gone: it then reads all ones.

mod bus;
#[cfg(CONFIG_MTD_COMPLEX_MAPPINGS)]
pub(crate) mod bus_map;
#[cfg(all(CONFIG_MTD_CFI, CONFIG_MTD_MAP_BANK_WIDTH_2))]
pub mod cfi;
mod mem_region;
mod window;

#[cfg(all(CONFIG_MTD_FLASH_SIMULATION, CONFIG_MTD_COMPLEX_MAPPINGS))]
pub use crate::simulation::chip_driver;
#[cfg(all(CONFIG_MTD_FLASH_SIMULATION, CONFIG_MTD_COMPLEX_MAPPINGS))]
#[doc(hidden)]
pub use crate::simulation::chip_driver as peer;
pub use bus::{Bridge, Bus, Space, Width};
pub use window::Window;
