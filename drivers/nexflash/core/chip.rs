// SPDX-License-Identifier: GPL-2.0

//! Reliable reads and writes of whole sectors, over a bus that has no error detection.
//!
//! [`Chip::probe`] identifies a chip. To read, borrow a [`Reader`] from the [`Chip`]. To write,
//! borrow a [`Pipeline`]. A *program cycle*, in which the chip erases and writes one sector, can be
//! running only while a `Pipeline` exists.
//!
//! The [`Link`] trait hides the bus. [`spi`] implements it for the NX25F parts, and [`nxs`] for the
//! two-wire NX26F parts.

mod cycle;
mod device;
mod fingerprint;
mod identify;
mod link;
pub mod nxs;
mod pipeline;
mod reader;
mod repair;
mod sector_io;
mod session;
mod settings;
pub mod spi;
mod status;
mod waiter;

pub use device::{Chip, Counters};
pub use identify::{ChipInfo, ProbeError};
pub(crate) use link::Heap;
pub use link::{Durations, Link, Source};
pub use pipeline::Pipeline;
pub use reader::{Reader, BATCH};
pub use settings::Settings;
pub use status::Status;
