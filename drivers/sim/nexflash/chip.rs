// SPDX-License-Identifier: GPL-2.0

//! The chip behind its serial interface.
//!
//! The model never looks at a clock. Each call brings the time at which it happens.

mod activity;
mod board_options;
mod buffers;
mod cycle;
mod state;

pub(crate) use activity::Operation;
pub(crate) use board_options::{BoardOptions, PendingInterrupts, Power};
pub(crate) use cycle::ProgramCycle;
pub(crate) use state::Chip;
