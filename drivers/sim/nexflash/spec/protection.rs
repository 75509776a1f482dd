// SPDX-License-Identifier: GPL-2.0

//! Which sectors the configuration register protects.

use super::configuration::Configuration;

/// For each value of `WR[3:0]`, the first sector that WD=1 protects and WD=0 does not.
const BOUNDARIES: [usize; 16] = [
    0x800, 0x700, 0x680, 0x600, 0x580, 0x500, 0x480, 0x400, 0x380, 0x300, 0x280, 0x200, 0x180,
    0x100, 0x080, 0x000,
];

/// The sectors that each step of `WR[3:0]` adds in the invented table.
const INVENTED_STEP: usize = 32;

#[derive(Clone, Copy)]
pub(crate) enum Protection {
    None,
    Table2,
    /// For parts whose table is not known. It differs from Table 2 in its steps and in its
    /// direction, so that a host which assumes that one is found out.
    Invented,
}

impl Protection {
    /// Whether `value` protects `sector` in an array of `sectors`.
    pub(crate) fn covers(self, value: Configuration, sector: usize, sectors: usize) -> bool {
        match (self, value.direction()) {
            (Self::None, _) => false,
            (Self::Table2, from_the_end) => (sector >= BOUNDARIES[value.range()]) == from_the_end,
            (Self::Invented, true) => sector < value.range() * INVENTED_STEP,
            (Self::Invented, false) => sector + value.range() * INVENTED_STEP >= sectors,
        }
    }
}
