// SPDX-License-Identifier: GPL-2.0

//! The data sheet's AC Electrical Characteristics, for each speed and voltage grade.

use sim_common::{Nanos, MICROSECOND};

/// The timing of one speed and voltage grade: the minimum times that the host must keep, and the
/// delays of the chip itself.
pub(crate) struct Grade {
    /// tCYC, the shortest clock period.
    pub(crate) period: Nanos,
    /// tWH and tWL, the shortest time that the clock stays at one level.
    pub(crate) phase: Nanos,
    /// tSU, from a change of SI to the rising edge that samples it.
    pub(crate) input_setup: Nanos,
    /// tV, from a clock edge to valid output.
    pub(crate) output_valid: Nanos,
    /// tLEAD and tLAG, from /CS to the first clock and from the last clock to /CS. They are equal
    /// in every grade.
    pub(crate) lead_and_lag: Nanos,
    /// tCS, the shortest time for which /CS is high between commands.
    pub(crate) deselect: Nanos,
    /// tHD, from a clock edge to a change of /HOLD.
    pub(crate) before_hold: Nanos,
    /// tCD, from a change of /HOLD to the next clock edge.
    pub(crate) after_hold: Nanos,
    /// tRB, from the start of a program cycle until the Ready/Busy pin shows it.
    pub(crate) busy_valid: Nanos,
    /// tXP, the time of a copy between the SRAM and the program buffer.
    pub(crate) transfer: Nanos,
    /// tWP, the typical time of a program cycle, in microseconds.
    pub(crate) program_us: u32,
    /// tWP, the longest time of a program cycle, in microseconds.
    pub(crate) max_program_us: u32,
}

const FAST_5V: Grade = Grade {
    period: 62,
    phase: 26,
    input_setup: 40,
    output_valid: 60,
    lead_and_lag: 100,
    deselect: 160,
    before_hold: 10,
    after_hold: 30,
    busy_valid: 160,
    transfer: 100 * MICROSECOND,
    program_us: 2_500,
    max_program_us: 5_000,
};

const SLOW_5V: Grade = Grade {
    period: 125,
    phase: 57,
    input_setup: 100,
    output_valid: 70,
    lead_and_lag: 150,
    deselect: 200,
    before_hold: 20,
    after_hold: 50,
    busy_valid: 200,
    ..FAST_5V
};

const SLOW_3V: Grade = Grade {
    output_valid: 115,
    lead_and_lag: 300,
    transfer: 200 * MICROSECOND,
    program_us: 5_000,
    max_program_us: 10_000,
    ..SLOW_5V
};

impl Grade {
    /// Returns the grade for the speed and voltage codes of a DIS. An unknown code selects the
    /// slower grade.
    pub(crate) fn of(speed: u8, voltage: u8) -> &'static Self {
        match (speed, voltage) {
            (1 | 2, 5) => &FAST_5V,
            (_, 5) => &SLOW_5V,
            _ => &SLOW_3V,
        }
    }
}
