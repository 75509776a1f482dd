// SPDX-License-Identifier: GPL-2.0

//! The NX26F parts, at the level of their two pins. Documentation/two-wire.rst has the protocol.

mod board;
mod header;
mod injector;
mod target;
mod timing;
mod wires;

pub(crate) use board::{Board, LINES};
#[cfg(CONFIG_DEBUG_FS)]
pub(crate) use {board::ChipHandle, header::COMMANDS};
#[cfg(CONFIG_MTD_NX25F_KUNIT_TEST)]
pub(crate) use {target::Target, timing::Delays, wires::Wires};
