// SPDX-License-Identifier: GPL-2.0

//! A module for each command.

pub mod check;
pub mod convert;
pub mod dump;
pub mod extract;
pub mod flash;
pub mod info;
pub mod restore;
pub mod retag;
