// SPDX-License-Identifier: GPL-2.0

//! A chip behind spidev, or on two GPIO lines.

mod advice;
mod gpio;
mod open;
mod read;
mod sectors;
mod spi;
mod system;

pub use advice::with_advice;
pub use open::{is_device, open, Access, Chip, Link};
pub use read::read_chip;
pub use sectors::{partly_written, prepare_write, program, read_all, read_by_majority, Reading};
