// SPDX-License-Identifier: GPL-2.0

//! The simulator as the kernel sees it: a node, an SPI controller and a GPIO chip.

mod assembly;
mod controller;
mod lines;
mod properties;
mod ready;

pub(crate) use assembly::Board;
pub(crate) use properties::Properties;
