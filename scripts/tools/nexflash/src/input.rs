// SPDX-License-Identifier: GPL-2.0

//! Reading a dump in whatever form it has.

mod file;
mod hex;
mod layout;
mod nanddump;

pub use file::{load, read_limited};
