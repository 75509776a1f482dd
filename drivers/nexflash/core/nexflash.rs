// SPDX-License-Identifier: GPL-2.0

//! The part of the NexFlash serial flash driver that does not depend on an operating system. The
//! kernel modules and the `nexflash` tool are both built on it.
//!
//! The chips have up to 4096 sectors of 536 or 264 bytes, and these limits:
//!
//! - Some sectors, at any address, are defective from the factory. The data sheet calls them
//!   *restricted*. A read-only *device information sector* (DIS) lists them.
//! - There is no erase command. A write replaces a whole sector, and a sector is rated for 10,000
//!   writes.
//! - The chips have no ECC and no error flags, and they silently ignore a write to a protected
//!   sector.
//!
//! [`chip`] reads and writes whole sectors, and [`flash`] builds NAND-like pages and erase blocks
//! from them. Both reach the system only through the traits in [`host`] and [`ecc`]. The other
//! modules do no I/O. See Documentation/architecture.rst.
//!
//! A kernel stack may have only 8 KiB. So a function that keeps a sector or a page on the stack is
//! marked `#[inline(never)]` if its caller has other deep paths, which that buffer would add to.

// In a kernel build, Kbuild adds `no_std` itself.
#![cfg_attr(not(CONFIG_RUST), no_std)]
#![forbid(unsafe_code)]

pub mod bitset;
pub mod chip;
pub mod dis;
pub mod ecc;
pub mod ecc_mask;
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

pub use error::{Error, Result};
