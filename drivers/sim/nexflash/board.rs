// SPDX-License-Identifier: GPL-2.0

//! The simulator as the kernel sees it: a node, an SPI controller and a GPIO chip.

mod controller;
mod lines;
mod properties;
mod ready;
mod state;

pub(crate) use properties::Properties;
pub(crate) use state::Board;
