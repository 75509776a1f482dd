// SPDX-License-Identifier: GPL-2.0

//! The types that the chip and its board exchange: power, wiring options and interrupt times.

use sim_common::Nanos;

/// Whether the chip is on the board and has power.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Power {
    On,
    Off,
    /// The chip has been pulled out. The value is the byte that the host then reads from SO.
    Absent(u8),
}

/// The device-tree settings that belong to the board, and so stay when the chip is swapped.
#[derive(Clone, Copy, Default)]
pub(crate) struct BoardOptions {
    /// The shortest and the longest program time (tWP) in microseconds. `None` selects the part's
    /// typical time.
    pub(crate) program_us: Option<(u32, u32)>,
    /// Whether a write that the chip ignores still keeps it busy for a program cycle.
    pub(crate) busy_when_ignoring: bool,
    /// Whether pin 1, which is Ready/Busy or /HOLD, is tied low.
    pub(crate) pin_1_grounded: bool,
    pub(crate) pin_1_pulled_up: bool,
}

/// The times at which the board must raise the Ready interrupt.
#[derive(Clone, Copy)]
pub(crate) struct PendingInterrupts {
    /// When the times in `ready` and `spurious` were computed. They replace any interrupt that was
    /// due after this time.
    pub(crate) as_of: Nanos,
    /// The time of the next rising edge of the Ready/Busy pin.
    pub(crate) ready: Option<Nanos>,
    /// The time of an injected interrupt, for which the Ready/Busy pin does not change.
    pub(crate) spurious: Option<Nanos>,
}
