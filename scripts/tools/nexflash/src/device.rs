// SPDX-License-Identifier: GPL-2.0

//! A chip behind spidev, or on two GPIO lines.

mod advice;
mod gpio;
mod open;
mod read;
mod sectors;
mod spi;
mod system;

pub use advice::advised;
pub use open::{is_device, open, Access, Chip, Link};
pub use read::survey;
pub use sectors::{interrupted, prepare, program, read_all, read_surely, Reading};
