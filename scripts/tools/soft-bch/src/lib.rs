// SPDX-License-Identifier: GPL-2.0

//! Binary BCH error-correcting codes, compatible bit for bit with the kernel's `lib/bch.c`.
//!
//! A message is a polynomial whose highest term is the highest bit of its first byte. The parity is
//! the remainder of its division by the generator polynomial, stored highest term first and padded
//! with zeros to whole bytes.

mod code;
mod field;

pub use code::Code;
