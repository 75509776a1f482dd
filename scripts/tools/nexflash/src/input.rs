// SPDX-License-Identifier: GPL-2.0

//! Reads input files, and detects which of the supported forms a dump has.

mod file;
mod hex;
mod layout;
mod nanddump;

pub use file::{load, read_limited};
