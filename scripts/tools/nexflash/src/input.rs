// SPDX-License-Identifier: GPL-2.0

//! Reading a dump in whatever form it has.

mod file;
mod hex;
mod packed;
mod shape;

pub use file::{load, read_limited};
