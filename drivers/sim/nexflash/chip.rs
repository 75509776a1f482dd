// SPDX-License-Identifier: GPL-2.0

//! The chip's core, which is the same for SPI and two-wire parts: registers, buffers, power and
//! program cycles.
//!
//! The model never reads a clock. Each call passes in the time at which it happens, as `now`.

mod activity;
mod board_options;
mod buffers;
mod cycle;
mod state;

pub(crate) use activity::Operation;
pub(crate) use board_options::{BoardOptions, PendingInterrupts, Power};
pub(crate) use cycle::ProgramCycle;
pub(crate) use state::Chip;
