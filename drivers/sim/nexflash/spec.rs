// SPDX-License-Identifier: GPL-2.0

//! What the data sheet and application note SFAN-02.1 say, as tables and pure functions.

pub(crate) mod command;
mod configuration;
pub(crate) mod dis;
mod grade;
mod part;
mod protection;

pub(crate) use configuration::{Configuration, PinFunction, CONFIGURATION_BITS};
pub(crate) use grade::Grade;
pub(crate) use part::{Part, Sector, LARGEST_SECTOR, PARTS, TAG, TWO_WIRE_PARTS};
