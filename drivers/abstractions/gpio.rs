// SPDX-License-Identifier: GPL-2.0

//! GPIO lines.

#[cfg(CONFIG_MTD_NX25F_SIM)]
pub mod chip;
