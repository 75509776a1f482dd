// SPDX-License-Identifier: GPL-2.0

//! The two ways from the host to the chip: bytes on a bus, and levels on pins.

mod bus;
pub(crate) mod pins;

pub(crate) use bus::{Bus, Quirks};
