// SPDX-License-Identifier: GPL-2.0

//! General-purpose input/output (GPIO) lines that a device's firmware node names.
//!
//! Values are logical: `true` means active, whether the board makes that high or low. The methods
//! of [`Input`] and [`Output`] may sleep, so their lines may be on an I2C expander. A [`Pin`] is
//! for bit-banging with interrupts off.
//!
//! C header: [`include/linux/gpio/consumer.h`](srctree/include/linux/gpio/consumer.h)

mod edge;
mod line;

#[cfg(CONFIG_MTD_FLASH_SIMULATION)]
pub use crate::simulation::chip;
pub use edge::Edge;
pub use line::{Input, Output, Pin};
