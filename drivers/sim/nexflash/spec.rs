// SPDX-License-Identifier: GPL-2.0

//! The contents of the NX25F080A data sheet and of application note SFAN-02.1, as tables and pure
//! functions. Table and figure numbers are those of the data sheet.

pub(crate) mod command;
mod configuration;
pub(crate) mod dis;
mod grade;
mod part;
mod protection;

pub(crate) use configuration::{Configuration, PinFunction, CONFIGURATION_BITS};
pub(crate) use grade::Grade;
pub(crate) use part::{Part, Sector, LARGEST_SECTOR, PARTS, TAG, TWO_WIRE_PARTS};
