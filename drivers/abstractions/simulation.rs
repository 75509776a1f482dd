// SPDX-License-Identifier: GPL-2.0

//! What only a simulator needs. It is built only with one, and is public under other paths.

pub mod chip;
#[cfg(CONFIG_MTD_COMPLEX_MAPPINGS)]
pub mod chip_driver;
#[cfg(CONFIG_SPI_MASTER)]
pub mod controller;
pub mod file;
mod worker;
