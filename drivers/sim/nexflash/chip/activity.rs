// SPDX-License-Identifier: GPL-2.0

//! The operations that the chip times by itself, and during which it is busy.

use sim_common::Nanos;

use crate::spec::Configuration;

/// What a busy chip is doing.
#[derive(Clone, Copy)]
pub(crate) enum Operation {
    /// The chip is copying between the SRAM and the program buffer.
    Transfer,
    /// The chip is programming the sector with this number.
    Sector(usize),
    /// The chip is staying busy for a write that it ignores, because of `busy-on-ignored-write`.
    Ignored,
    /// The chip is programming the configuration register. The `old` value stays in force until
    /// that ends.
    Configuration { old: Configuration },
}

/// The chip's most recent self-timed operation, which may have ended.
pub(crate) struct Activity {
    pub(crate) operation: Operation,
    pub(crate) start: Nanos,
    /// When the status bit TR, which shows a copy between the buffers, is cleared.
    pub(crate) transfer_end: Nanos,
    /// When the status bit BUSY is cleared.
    pub(crate) end: Nanos,
}

impl Activity {
    /// The activity of a chip that has done nothing since power-up.
    pub(crate) const NONE: Self = Self {
        operation: Operation::Transfer,
        start: 0,
        transfer_end: 0,
        end: 0,
    };
}
