// SPDX-License-Identifier: GPL-2.0

//! Boot images for the ROM of Atmel's SAM9G15: making them, and checking them as the ROM would.
//!
//! An image in NAND flash is a header of 208 bytes followed by ARM code. The header tells the ROM
//! the page size and the settings for PMECC, the SoC's error-correcting hardware. See
//! Documentation/sam9-boot.rst.

pub mod code;
pub mod header;
pub mod onfi;
pub mod pmecc;
pub mod report;
pub mod rom;
