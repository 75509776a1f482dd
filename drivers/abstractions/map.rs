// SPDX-License-Identifier: GPL-2.0

//! Access to parallel memory, such as NOR flash or a PC Card, through read and write cycles.
//!
//! A [`Bus`] may be a memory-mapped [`Window`], a PC Card socket, or a [`Bridge`] that a parent
//! device provides. Unlike C's `struct map_info`, a `Bus` reaches the attribute memory of a card,
//! allows both 8-bit and 16-bit cycles, and is safe to use after its device has been unbound. Reads
//! then return all ones.
//!
//! # Examples
//!
//! Read the manufacturer ID of a memory-mapped chip that has Intel's command set.
//!
//! ```
//! use flash_abstractions::map::{Bus, Space, Width, Window};
//! use kernel::{device::Bound, platform, prelude::*};
//!
//! const READ_ID: u16 = 0x90;
//! const READ_ARRAY: u16 = 0xff;
//!
//! fn manufacturer(device: &platform::Device<Bound>) -> Result<u16> {
//!     let bus = Window::new(device)?;
//!     bus.write(Space::Common, 0, Width::Byte, READ_ID);
//!     let id = bus.read(Space::Common, 0, Width::Byte);
//!     bus.write(Space::Common, 0, Width::Byte, READ_ARRAY);
//!     Ok(id)
//! }
//! ```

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
