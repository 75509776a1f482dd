// SPDX-License-Identifier: GPL-2.0

//! NAND boot images for the SAM9G15 and related SoCs: making them, and checking them as the boot
//! ROM would.
//!
//! An image in NAND flash is a header of 208 bytes followed by ARM code. The header tells the ROM
//! the page size and the settings for PMECC, the SoC's error-correcting hardware. See
//! Documentation/sam9-boot.rst.

pub mod check;
pub mod code;
pub mod dump;
pub mod erased;
pub mod header;
pub mod input;
pub mod onfi;
pub mod pmecc;
pub mod report;
pub mod rom;
pub mod soc;
pub mod target;
