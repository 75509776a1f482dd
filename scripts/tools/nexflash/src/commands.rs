// SPDX-License-Identifier: GPL-2.0

//! The subcommands. Each module has a `run` function that takes the parsed options.

pub mod check;
pub mod convert;
pub mod dump;
pub mod extract;
pub mod flash;
pub mod info;
pub mod list;
mod recovery;
pub mod restore;
pub mod retag;
pub mod unpack;
pub mod verify;
