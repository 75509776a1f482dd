// SPDX-License-Identifier: GPL-2.0

//! The NX25F parts, on SPI.

pub mod command;
mod commands;
mod configurator;
mod grade;
mod link;
mod options;
mod registers;
mod truncation;
mod wire;

pub use commands::Spi;
pub use grade::Grade;
pub use options::Options;
pub use registers::{Configuration, Pin1};
pub use wire::{Query, Timing, Wire, MAX_EXCHANGE, MAX_QUERIES, MIN_MESSAGE};
