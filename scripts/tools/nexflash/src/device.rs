// SPDX-License-Identifier: GPL-2.0

//! Access to a real chip: an NX25F through spidev, or an NX26F through two GPIO lines.
//!
//! `spi`, `gpio` and `system` implement the traits that the `nexflash` core needs from its host.
//! `open` probes a chip through them, and `sectors` and `read` are the operations that the commands
//! use.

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
