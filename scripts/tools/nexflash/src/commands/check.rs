// SPDX-License-Identifier: GPL-2.0

//! `nexflash check`: tests a real chip against the numbered assumptions in
//! Documentation/unconfirmed.rst.

mod command;
mod raw;
mod reading;
mod report;
mod writing;

pub use command::run;
