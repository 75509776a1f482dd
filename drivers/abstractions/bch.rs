// SPDX-License-Identifier: GPL-2.0

//! Binary BCH codes, from the kernel's library.
//!
//! C header: [`include/linux/bch.h`](srctree/include/linux/bch.h)
//!
//! [`Code`] has tables of its own. A driver for many chips saves memory with [`SharedCode`].
//!
//! # Examples
//!
//! Correct up to two bit errors in a sector. Two errors in GF(2^13) need 26 bits, so 4 bytes, of
//! parity.
//!
//! ```
//! use flash_abstractions::bch::Code;
//! use kernel::prelude::*;
//!
//! fn new_code() -> Result<Code<2, 4>> {
//!     Code::new(13)
//! }
//!
//! /// Returns the number of bit errors found.
//! fn correct(code: &mut Code<2, 4>, sector: &mut [u8; 512], stored: &[u8; 4]) -> Result<usize> {
//!     let computed = code.parity(&[sector]);
//!     let errors = code.locate(512, stored, &computed).ok_or(EBADMSG)?;
//!     for bit in errors.bits() {
//!         // A position past the sector is an error in the parity, which needs no correction.
//!         if let Some(byte) = sector.get_mut(bit / 8) {
//!             *byte ^= 1 << (bit % 8);
//!         }
//!     }
//!     let count = errors.bits().len();
//!     Ok(count)
//! }
//! ```

mod code;
mod shared;

pub use code::{Code, Errors};
pub use shared::SharedCode;
pub(crate) use shared::CODES;
