// SPDX-License-Identifier: GPL-2.0

//! The simulated SPI board as the kernel sees it: an SPI controller, a GPIO chip and an interrupt.

mod controller;
mod lines;
mod properties;
mod ready;
mod state;

pub(crate) use properties::Properties;
pub(crate) use state::Board;
