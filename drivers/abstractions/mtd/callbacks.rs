// SPDX-License-Identifier: GPL-2.0

//! The functions that the MTD core calls.
//!
//! They check ranges again, since the core's own checks can overflow, and they are not generic, so
//! that they outlast the driver's module.

mod common;
mod define;
mod layout;
mod nand;
mod nor;
mod otp;
mod table;

pub(super) use layout::LAYOUT;
pub(super) use table::install;
