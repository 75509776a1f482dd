// SPDX-License-Identifier: GPL-2.0

//! GPIO lines.
//!
//! Values are logical: `true` is active, whichever level the board says that is. But for those on
//! a [`Pin`], every call may sleep, so a line may be on an I2C expander.
//!
//! C header: [`include/linux/gpio/consumer.h`](srctree/include/linux/gpio/consumer.h)

mod edge;
mod line;

#[cfg(CONFIG_MTD_FLASH_SIMULATION)]
pub use crate::simulation::chip;
pub use edge::Edge;
pub use line::{Input, Output, Pin};
