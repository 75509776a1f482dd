// SPDX-License-Identifier: GPL-2.0

//! A chip behind spidev, or on two GPIO lines.

mod advice;
mod gpio;
mod open;
mod sectors;
mod spi;
mod survey;
mod system;

pub use advice::advised;
pub use open::{is_device, open, Access, Chip, Link};
pub use sectors::{interrupted, prepare, program, read_all, read_surely, Reading};
pub use survey::survey;
