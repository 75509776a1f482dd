// SPDX-License-Identifier: GPL-2.0

//! The two-wire NX26F parts, simulated edge by edge on their clock (SCK) and data (SIO) pins.
//!
//! Documentation/two-wire.rst describes the protocol. In short: SCK that stays low resets the
//! chips, and the next rising edge wakes them. An *instruction* then starts with a `header` that
//! addresses one chip. `board` is the GPIO chip, `wires` passes each edge to every chip, and
//! `target` is one chip's state machine.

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
