// SPDX-License-Identifier: GPL-2.0

//! Which sectors the configuration register protects.

use super::configuration::Configuration;

/// Table 2 of the data sheet: the boundary sector for each value of `WR[3:0]`. With WD = 1 the
/// sectors from the boundary on are protected, and with WD = 0 those below it.
const BOUNDARIES: [usize; 16] = [
    0x800, 0x700, 0x680, 0x600, 0x580, 0x500, 0x480, 0x400, 0x380, 0x300, 0x280, 0x200, 0x180,
    0x100, 0x080, 0x000,
];

/// How many more sectors each step of `WR[3:0]` protects, with [`Protection::Invented`].
const INVENTED_STEP: usize = 32;

/// How a part maps its configuration register to write-protected sectors.
#[derive(Clone, Copy)]
pub(crate) enum Protection {
    /// The part has no write protection.
    None,
    /// The NX25F080A's mapping, from Table 2 of its data sheet.
    Table2,
    /// A made-up mapping for parts whose real one is not known. It differs from Table 2 in step
    /// size and direction, so that a host which assumes Table 2 fails its tests.
    Invented,
}

impl Protection {
    /// Returns whether the register `value` protects `sector`, in an array of `sectors` sectors.
    pub(crate) fn covers(self, value: Configuration, sector: usize, sectors: usize) -> bool {
        match (self, value.direction()) {
            (Self::None, _) => false,
            (Self::Table2, from_the_end) => (sector >= BOUNDARIES[value.range()]) == from_the_end,
            (Self::Invented, true) => sector < value.range() * INVENTED_STEP,
            (Self::Invented, false) => sector + value.range() * INVENTED_STEP >= sectors,
        }
    }
}
