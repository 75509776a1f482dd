// SPDX-License-Identifier: GPL-2.0

//! Abstractions that only simulators need. They are built only together with a simulator, and are
//! public as `gpio::chip`, `spi::controller`, `map::chip_driver` and `file`.

pub mod chip;
#[cfg(CONFIG_MTD_COMPLEX_MAPPINGS)]
pub mod chip_driver;
#[cfg(CONFIG_SPI_MASTER)]
pub mod controller;
pub mod file;
mod worker;
