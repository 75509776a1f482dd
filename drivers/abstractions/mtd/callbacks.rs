// SPDX-License-Identifier: GPL-2.0

//! The `mtd_info` callbacks, which the MTD core calls and which call the driver's
//! [`Operations`](super::Operations).
//!
//! The callbacks check each range again, because the core's own checks can overflow. They are not
//! generic, so their code stays loaded after the driver's module has been unloaded.

mod common;
mod define;
mod layout;
mod nand;
mod nor;
mod otp;
mod table;

pub(super) use layout::LAYOUT;
pub(super) use table::install;
