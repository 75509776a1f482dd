// SPDX-License-Identifier: GPL-2.0

//! Providing GPIO lines to other drivers, with interrupts that software raises.
//!
//! C headers: [`include/linux/gpio/driver.h`](srctree/include/linux/gpio/driver.h),
//! [`include/linux/irq_sim.h`](srctree/include/linux/irq_sim.h)
//!
//! # Examples
//!
//! Provide one input line, whose interrupt the simulator raises when its chip is ready.
//!
//! ```
//! use flash_abstractions::gpio::chip::{Chip, Interrupt, Registration};
//! use kernel::{
//!     device::{Bound, Device},
//!     prelude::*,
//!     sync::Arc,
//! };
//!
//! struct ReadyLine(Interrupt);
//!
//! impl Chip for ReadyLine {
//!     fn level(&self, _line: u32) -> bool {
//!         true
//!     }
//!
//!     fn is_driven(&self, _line: u32) -> bool {
//!         false
//!     }
//!
//!     fn drive(&self, _line: u32, level: Option<bool>) -> Result {
//!         level.is_none().then_some(()).ok_or(EINVAL)
//!     }
//!
//!     fn interrupt(&self, _line: u32) -> Option<&Interrupt> {
//!         Some(&self.0)
//!     }
//! }
//!
//! fn register(device: &Device<Bound>) -> Result<Registration<'_>> {
//!     let line = Arc::new(ReadyLine(Interrupt::new()?), GFP_KERNEL)?;
//!     Registration::new(device, c"ready", 1, line)
//! }
//! ```

mod interrupt;
mod lines;

pub use interrupt::Interrupt;
pub use lines::{Chip, Registration};
