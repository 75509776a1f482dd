// SPDX-License-Identifier: GPL-2.0

//! What the chip and its board know of each other.

use sim_common::Nanos;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Power {
    On,
    Off,
    /// Out of the socket, with the byte that SO reads meanwhile.
    Absent(u8),
}

/// What the board decides about a chip.
#[derive(Clone, Copy, Default)]
pub(crate) struct BoardOptions {
    /// The least and the greatest tWP, in place of the typical one.
    pub(crate) program_us: Option<(u32, u32)>,
    /// A write that the chip ignores keeps it busy as if it had run.
    pub(crate) busy_when_ignoring: bool,
    pub(crate) pin_1_grounded: bool,
    pub(crate) pin_1_pulled_up: bool,
}

/// When the Ready interrupt is due.
#[derive(Clone, Copy)]
pub(crate) struct PendingInterrupts {
    /// The time of this news, which replaces any later edge that was due.
    pub(crate) as_of: Nanos,
    pub(crate) ready: Option<Nanos>,
    /// An interrupt with no edge of the pin behind it.
    pub(crate) spurious: Option<Nanos>,
}
