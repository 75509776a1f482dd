// SPDX-License-Identifier: GPL-2.0

//! Access to a real chip: an NX25F through a programmer or spidev, or an NX26F through two GPIO
//! lines.
//!
//! The transports `serprog`, `ch341a`, `spidev` and `gpio`, and also `system`, implement the traits
//! that the `nexflash` core needs from its host. `open` probes a chip through them, and `sectors`,
//! `read` and `write` are the operations that the commands use.

mod address;
mod advice;
mod ch341a;
mod fault;
#[cfg(target_os = "linux")]
mod gpio;
mod list;
mod open;
mod probe;
mod read;
mod sectors;
mod serial;
mod serprog;
#[cfg(target_os = "linux")]
mod spidev;
mod system;
mod transport;
mod write;

pub use advice::{with_advice, with_probe_advice};
pub use list::candidates;
pub use open::{is_device, open, Chip, Link};
pub use probe::Access;
pub use read::read_chip;
pub use sectors::{read_all, read_by_majority, Reading};
pub use write::{partly_written, prepare_write, program};
