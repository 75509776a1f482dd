// SPDX-License-Identifier: GPL-2.0

//! General-purpose input/output (GPIO) lines that a device's firmware node names.
//!
//! Values are logical: `true` means active, whether the board makes that high or low. The methods
//! of [`Input`] and [`Output`] may sleep, so their lines may be on an I2C expander. A [`Pin`] is
//! for bit-banging with interrupts off.
//!
//! C header: [`include/linux/gpio/consumer.h`](srctree/include/linux/gpio/consumer.h)
//!
//! # Examples
//!
//! Wait for the interrupt of a chip's ready line, which the property `rb-gpios` names.
//!
//! ```
//! use flash_abstractions::gpio::{Edge, Input};
//! use kernel::{
//!     device::{Bound, Device},
//!     prelude::*,
//! };
//!
//! fn request_ready_line(device: &Device<Bound>) -> Result<Edge> {
//!     let line = Input::get(device, c"rb")?.ok_or(ENODEV)?;
//!     Edge::request(line, device.name())
//! }
//!
//! fn program(ready: &mut Edge, send_command: impl FnOnce() -> Result) -> Result {
//!     ready.clear_pending();
//!     send_command()?;
//!     ready.wait(10).then_some(()).ok_or(ETIMEDOUT)
//! }
//! ```

mod edge;
mod line;

#[cfg(CONFIG_MTD_FLASH_SIMULATION)]
pub use crate::simulation::chip;
pub use edge::Edge;
pub use line::{Input, Output, Pin};
