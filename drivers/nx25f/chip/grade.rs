// SPDX-License-Identifier: GPL-2.0

//! The timing of each grade, from the data sheet's AC characteristics.

use flash_abstractions::spi::SelectDelays;

use crate::dis::Identity;

/// A clock that suits every grade on either edge.
pub(super) const SAFE_HZ: u32 = 4_000_000;

/// tLEAD, tLAG and tCS of the slowest grade. They cost too little to be worth shortening.
pub(super) const SELECT_DELAYS: SelectDelays = SelectDelays {
    setup: 300,
    hold: 300,
    inactive: 200,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Grade {
    /// The fastest clock with RCE=1.
    pub(super) rising_hz: u32,
    /// The fastest clock with RCE=0, when tV must fit into half a period.
    pub(super) falling_hz: u32,
    /// The longest tWP.
    pub(super) program_us: u32,
    /// The longest tXP.
    pub(super) transfer_us: u32,
}

impl Grade {
    /// The 3 V part.
    pub(super) const SLOWEST: Self = Self::new(8_000_000, 115, 10_000, 200);

    const fn new(rising_hz: u32, valid_ns: u32, program_us: u32, transfer_us: u32) -> Self {
        Self {
            rising_hz,
            falling_hz: 1_000_000_000 / (2 * valid_ns),
            program_us,
            transfer_us,
        }
    }

    /// The note has a code for 20 MHz, but the data sheet has no timing for it.
    pub(super) fn of(identity: Identity) -> Self {
        match (identity.volts(), identity.megahertz()) {
            (Ok(5), Ok(16..)) => Self::new(16_000_000, 60, 5_000, 100),
            (Ok(5), Ok(_)) => Self::new(8_000_000, 70, 5_000, 100),
            _ => Self::SLOWEST,
        }
    }
}
