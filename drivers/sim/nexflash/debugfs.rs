// SPDX-License-Identifier: GPL-2.0

//! The debugfs files, through which a user inspects the chip and injects faults without going
//! through the driver.

mod access;
mod control;
mod files;

pub(crate) use files::create;
