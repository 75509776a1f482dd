// SPDX-License-Identifier: GPL-2.0

//! A chip behind spidev.

mod open;
mod sectors;
mod spi;

pub use open::{advised, is_device, open, Access, Chip};
pub use sectors::{interrupted, prepare, program, read_all, read_surely, Reading};
pub use spi::Spi;
