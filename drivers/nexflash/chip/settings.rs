// SPDX-License-Identifier: GPL-2.0

//! What the board asks of the chip.

use super::registers::Pin1;
use crate::part::Part;

/// How a chip is wired, and how it is to be used.
#[derive(Clone, Copy)]
pub struct Settings {
    /// What the chip is taken for until its DIS says otherwise.
    pub presumed: &'static Part,
    /// The fastest clock that the board allows.
    pub max_hz: u32,
    /// The function of pin 1, where [`Pin1::Hold`] counts as [`Pin1::Unconnected`]. With `None` the
    /// whole configuration register is left as it is found.
    pub pin1: Option<Pin1>,
    /// Whether the charge pump is to run at its second frequency.
    pub alternate_oscillator: bool,
    /// Send nothing that changes the chip.
    pub read_only: bool,
    /// Accept a chip whose DIS is beyond repair, as the presumed part with no restricted sectors.
    pub rescue: bool,
}
