// SPDX-License-Identifier: GPL-2.0

//! The user's way to the chip, behind the driver's back.

mod control;
mod files;
mod subject;

pub(crate) use files::create;
