// SPDX-License-Identifier: GPL-2.0

//! The configuration register: Figure 6 and Table 2.

/// The function of pin 1, in `CF[1:0]`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PinFunction {
    Hold,
    NoConnect,
    /// Push-pull or open drain, which a pull-up makes alike.
    ReadyBusy,
}

/// For each value of `WR[3:0]`, the first sector that WD=1 protects and WD=0 does not.
const BOUNDARIES: [usize; 16] = [
    0x800, 0x700, 0x680, 0x600, 0x580, 0x500, 0x480, 0x400, 0x380, 0x300, 0x280, 0x200, 0x180,
    0x100, 0x080, 0x000,
];

#[derive(Clone, Copy)]
pub(crate) struct Configuration(pub(crate) u16);

impl Configuration {
    pub(crate) fn pin_function(self) -> PinFunction {
        match self.0 & 0b11 {
            0b00 => PinFunction::Hold,
            0b01 => PinFunction::NoConnect,
            _ => PinFunction::ReadyBusy,
        }
    }

    /// RCE.
    pub(crate) fn outputs_on_rising_edge(self) -> bool {
        self.0 & 0b100 != 0
    }

    pub(crate) fn protects(self, sector: usize) -> bool {
        let from_the_end = self.0 & 0b1000 != 0;
        (sector >= BOUNDARIES[usize::from(self.0 >> 4 & 0xf)]) == from_the_end
    }
}
