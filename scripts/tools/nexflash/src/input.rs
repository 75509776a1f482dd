// SPDX-License-Identifier: GPL-2.0

//! Reads input files, and detects which of the supported forms they have.
//!
//! An input goes through up to three steps, each of which is chosen by the contents and never by
//! the file name:
//!
//! 1. `compressed` removes gzip, xz or zip.
//! 2. `hex` or `hexdump` turns text into bytes.
//! 3. `full` or `detect` divides the bytes of a dump into sectors.
//!
//! Input is untrusted, so every step has a limit on the size of its result.

mod compressed;
mod decoded;
mod detect;
mod encoding;
mod file;
mod full;
mod hex;
mod hexdump;
mod layout;
mod load;
mod nanddump;
mod text;

pub use load::{Input, Kind};
