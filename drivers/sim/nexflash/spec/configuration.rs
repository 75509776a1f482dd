// SPDX-License-Identifier: GPL-2.0

//! The configuration register, from Figure 6 of the data sheet.

/// The function of pin 1, as bits `CF[1:0]` of the register select it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PinFunction {
    Hold,
    NoConnect,
    /// The Ready/Busy output. Its push-pull and open-drain settings look the same with a pull-up.
    ReadyBusy,
}

/// The bits of the register that exist, `CF[8:0]`.
pub(crate) const CONFIGURATION_BITS: u16 = 0x1ff;

/// A value of the configuration register.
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

    /// Returns the bit RCE: whether SO changes on the rising edge of SCK, and not on the falling
    /// edge.
    pub(crate) fn outputs_on_rising_edge(self) -> bool {
        self.0 & 0b100 != 0
    }

    /// Returns the bit WD, which selects the end of the array that is write-protected.
    pub(crate) fn direction(self) -> bool {
        self.0 & 0b1000 != 0
    }

    /// Returns the field `WR[3:0]`, which sets the boundary of the write-protected sectors.
    pub(crate) fn range(self) -> usize {
        usize::from(self.0 >> 4 & 0xf)
    }
}
