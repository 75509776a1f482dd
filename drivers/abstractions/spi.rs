// SPDX-License-Identifier: GPL-2.0

//! The SPI bus.

#[cfg(CONFIG_MTD_NX25F_SIM)]
pub mod controller;
