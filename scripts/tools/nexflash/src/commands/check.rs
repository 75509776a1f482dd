// SPDX-License-Identifier: GPL-2.0

//! Trying the assumptions of Documentation/unconfirmed.rst, under their numbers there.

mod command;
mod raw;
mod reading;
mod report;
mod writing;

pub use command::run;
