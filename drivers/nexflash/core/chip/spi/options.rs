// SPDX-License-Identifier: GPL-2.0

//! What the board asks of the chip.

use super::registers::Pin1;

/// How a chip is wired.
#[derive(Clone, Copy)]
pub struct Options {
    /// The fastest clock that the board allows.
    pub max_hz: u32,
    /// The function of pin 1, where [`Pin1::Hold`] counts as [`Pin1::Unconnected`]. With `None` the
    /// whole configuration register is left as it is found.
    pub pin1: Option<Pin1>,
    /// Whether the charge pump is to run at its second frequency.
    pub alternate_oscillator: bool,
}
