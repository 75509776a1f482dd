// SPDX-License-Identifier: GPL-2.0

//! The configuration register: Figure 6.

/// The function of pin 1, in `CF[1:0]`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PinFunction {
    Hold,
    NoConnect,
    /// Push-pull or open drain, which a pull-up makes alike.
    ReadyBusy,
}

/// `CF[8:0]`.
pub(crate) const CONFIGURATION_BITS: u16 = 0x1ff;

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

    /// WD.
    pub(crate) fn direction(self) -> bool {
        self.0 & 0b1000 != 0
    }

    /// `WR[3:0]`.
    pub(crate) fn range(self) -> usize {
        usize::from(self.0 >> 4 & 0xf)
    }
}
