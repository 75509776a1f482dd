// SPDX-License-Identifier: GPL-2.0

//! The two paths from the host to an SPI chip: whole bytes from the simulated controller (`bus`),
//! and single edges on GPIO lines (`pins`).

mod bus;
pub(crate) mod pins;

pub(crate) use bus::{Bus, Quirks};
