// SPDX-License-Identifier: GPL-2.0

//! The user's way to the chip, behind the driver's back.

mod access;
mod control;
mod files;

pub(crate) use files::create;
