// SPDX-License-Identifier: GPL-2.0

//! The self-timed operations.

use sim_common::Nanos;

use crate::spec::Configuration;

#[derive(Clone, Copy)]
pub(crate) enum Operation {
    Transfer,
    Sector(usize),
    /// A program cycle that leaves the array alone.
    Ignored,
    Configuration {
        old: Configuration,
    },
}

/// The latest self-timed operation.
pub(crate) struct Activity {
    pub(crate) operation: Operation,
    pub(crate) start: Nanos,
    /// When TR falls.
    pub(crate) transfer_end: Nanos,
    /// When BUSY falls.
    pub(crate) end: Nanos,
}

impl Activity {
    pub(crate) const NONE: Self = Self {
        operation: Operation::Transfer,
        start: 0,
        transfer_end: 0,
        end: 0,
    };
}
