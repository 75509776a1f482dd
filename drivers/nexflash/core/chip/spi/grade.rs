// SPDX-License-Identifier: GPL-2.0

//! The timing of each grade, from the AC characteristics of the NX25F080A.

use super::wire::Timing;
use crate::{dis::Identity, part::Part};

/// A clock that suits every grade on either edge.
pub(super) const SAFE_HZ: u32 = 4_000_000;

/// The limits of one speed and voltage.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grade {
    /// The fastest clock with RCE=1.
    pub rising_hz: u32,
    /// The fastest clock with RCE=0, when tV must fit into half a period.
    pub falling_hz: u32,
    /// The fastest clock while SI changes, when tSU must fit into half a period.
    pub input_hz: u32,
    /// tLEAD and tLAG, and tCS.
    select_ns: [u16; 2],
    /// The longest tWP.
    pub program_us: u32,
    /// The longest tXP.
    pub transfer_us: u32,
}

impl Grade {
    const FAST: Self = Self {
        rising_hz: 16_000_000,
        falling_hz: half_period(60),
        input_hz: half_period(40),
        select_ns: [100, 160],
        program_us: 5_000,
        transfer_us: 100,
    };

    const SLOW: Self = Self {
        rising_hz: 8_000_000,
        falling_hz: half_period(70),
        input_hz: half_period(100),
        select_ns: [150, 200],
        ..Self::FAST
    };

    /// The 3 V part.
    pub const SLOWEST: Self = Self {
        falling_hz: half_period(115),
        select_ns: [300, 200],
        program_us: 10_000,
        transfer_us: 200,
        ..Self::SLOW
    };

    /// The note has a code for 20 MHz, but the data sheet has no timing for it.
    pub fn from_identity(part: &Part, identity: Identity) -> Self {
        let grade = match (identity.volts(), identity.megahertz()) {
            // The DIS of a chip that is rescued as another part says nothing about that part's timing.
            _ if identity.part_on(part.bus) != Some(part) => Self::SLOWEST,
            (Ok(5), Ok(16..)) => Self::FAST,
            (Ok(5), Ok(_)) => Self::SLOW,
            _ => Self::SLOWEST,
        };
        Self {
            program_us: grade.program_us.max(part.program_us),
            ..grade
        }
    }

    /// For answers at `hz`.
    pub fn timing(self, hz: u32) -> Timing {
        let [select_ns, deselect_ns] = self.select_ns;
        Timing {
            send_hz: hz.min(self.input_hz),
            receive_hz: hz,
            select_ns,
            deselect_ns,
        }
    }
}

/// The clock, half of whose period is this long.
#[inline]
const fn half_period(nanos: u32) -> u32 {
    1_000_000_000 / (2 * nanos)
}
