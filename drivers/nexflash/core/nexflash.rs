// SPDX-License-Identifier: GPL-2.0

//! What is true of NexFlash serial flash on any system.
//!
//! The chips have up to 4096 small sectors, and these limits:
//!
//! - Some sectors, anywhere, are unfit for data. A read-only sector, the DIS, lists them.
//! - There is no erase command. A write replaces a whole sector, which lasts 10,000 of them.
//! - They report no errors, correct none, and ignore a protected write in silence.
//!
//! [`flash`] makes NAND-like pages and blocks of the sectors that [`chip`] reads and writes. Both
//! reach the world through the traits of [`host`] and [`ecc`]. All other modules are pure functions
//! and data. See Documentation/architecture.rst.

// Kbuild says so itself.
#![cfg_attr(not(CONFIG_RUST), no_std)]
#![forbid(unsafe_code)]

pub mod bitset;
pub mod chip;
pub mod dis;
pub mod ecc;
pub mod error;
pub mod flash;
pub mod format;
pub mod generation;
pub mod host;
pub mod locks;
pub mod map;
pub mod page;
pub mod part;
pub mod protection;
pub mod sector;
pub mod veil;

pub use error::{Error, Result};
