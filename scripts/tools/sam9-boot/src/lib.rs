// SPDX-License-Identifier: GPL-2.0

//! What the SAM9G15's ROM expects in NAND flash. See Documentation/sam9-boot.rst.

pub mod code;
pub mod header;
pub mod onfi;
pub mod pmecc;
pub mod report;
pub mod rom;
