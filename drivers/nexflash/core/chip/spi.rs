// SPDX-License-Identifier: GPL-2.0

//! The SPI protocol of the NX25F parts.
//!
//! A host implements [`Wire`] for its SPI controller, and wraps it in a [`Spi`] to get a
//! [`Link`](super::Link).

pub mod command;
mod configurator;
mod grade;
mod link;
mod options;
mod protocol;
mod registers;
mod truncation;
mod wire;

pub use grade::Grade;
pub use options::Options;
pub use protocol::Spi;
pub use registers::{Configuration, Pin1};
pub use wire::{ReadCommand, Timing, Wire, MAX_BATCH_COMMANDS, MAX_EXCHANGE, MIN_MESSAGE};
