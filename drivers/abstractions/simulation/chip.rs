// SPDX-License-Identifier: GPL-2.0

//! Providing GPIO lines to other drivers, with interrupts that software raises.
//!
//! C headers: [`include/linux/gpio/driver.h`](srctree/include/linux/gpio/driver.h),
//! [`include/linux/irq_sim.h`](srctree/include/linux/irq_sim.h)

mod interrupt;
mod lines;

pub use interrupt::Interrupt;
pub use lines::{Chip, Registration};
