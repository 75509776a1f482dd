// SPDX-License-Identifier: GPL-2.0

//! The timing limits of each speed and voltage grade, from the AC characteristics in the NX25F080A
//! data sheet.

use super::wire::Timing;
use crate::{dis::Identity, part::Part};

/// A clock that every grade supports, with either read edge.
pub(super) const SAFE_HZ: u32 = 4_000_000;

/// The timing limits for one combination of rated clock and supply voltage.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grade {
    /// The fastest clock for reading if the chip sends on the rising edge (RCE=1).
    pub rising_hz: u32,
    /// The fastest clock for reading if the chip sends on the falling edge (RCE=0). The output
    /// delay, tV, must then fit into half a period.
    pub falling_hz: u32,
    /// The fastest clock for sending to the chip. The input setup time, tSU, must fit into half a
    /// period.
    pub input_hz: u32,
    /// The chip-select setup and hold time (tLEAD and tLAG), and then the deselect time (tCS).
    select_ns: [u16; 2],
    /// The longest program cycle, tWP.
    pub program_us: u32,
    /// The longest copy from the SRAM to the program buffer, tXP.
    pub transfer_us: u32,
}

impl Grade {
    /// The 16 MHz, 5 V grade.
    const FAST: Self = Self {
        rising_hz: 16_000_000,
        falling_hz: half_period(60),
        input_hz: half_period(40),
        select_ns: [100, 160],
        program_us: 5_000,
        transfer_us: 100,
    };

    /// The 8 MHz, 5 V grade.
    const SLOW: Self = Self {
        rising_hz: 8_000_000,
        falling_hz: half_period(70),
        input_hz: half_period(100),
        select_ns: [150, 200],
        ..Self::FAST
    };

    /// The 3 V grade, whose timing is safe for every chip.
    pub const SLOWEST: Self = Self {
        falling_hz: half_period(115),
        select_ns: [300, 200],
        program_us: 10_000,
        transfer_us: 200,
        ..Self::SLOW
    };

    /// Returns the grade that `identity` names, or the slowest one if its codes are unknown. A chip
    /// rated for 20 MHz is run at 16 MHz, because the data sheet has no timing for it.
    pub fn from_identity(part: &Part, identity: Identity) -> Self {
        let grade = match (identity.volts(), identity.megahertz()) {
            // A chip that is rescued as another part may have any timing.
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

    /// Returns the bus timing for receiving at `hz`. The clock for sending is lower if the grade
    /// requires it.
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

/// Returns the frequency, in Hz, of a clock whose half period is `nanos`.
#[inline]
const fn half_period(nanos: u32) -> u32 {
    1_000_000_000 / (2 * nanos)
}
