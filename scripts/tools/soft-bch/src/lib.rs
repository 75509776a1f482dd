// SPDX-License-Identifier: GPL-2.0

//! Binary BCH codes, bit for bit as the Linux library has them.
//!
//! A message is a polynomial whose highest term is the highest bit of its first byte. Its parity is
//! the remainder by the generator, highest term first, filled up with zeros to whole bytes.

mod code;
mod field;

pub use code::Code;
