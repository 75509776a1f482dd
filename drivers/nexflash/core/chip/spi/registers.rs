// SPDX-License-Identifier: GPL-2.0

//! The configuration register: Figure 6 of the data sheet.

use crate::protection::Protection;

/// The function of pin 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pin1 {
    /// An input that silences the chip while it is low.
    Hold = 0,
    /// None.
    Unconnected = 1,
    /// An output that is pulled low in a cycle.
    ReadyBusyOpenDrain = 2,
    /// The same, and driven high otherwise.
    ReadyBusy = 3,
}

impl Pin1 {
    /// Whether it shows the end of a cycle.
    pub fn is_output(self) -> bool {
        matches!(self, Self::ReadyBusy | Self::ReadyBusyOpenDrain)
    }
}

/// The configuration register, which keeps its value without power.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Configuration {
    /// AF: the charge pump runs at its second frequency.
    pub alternate_oscillator: bool,
    /// WR and WD. They mean this range only if the part [has Table 2](crate::part::Part).
    pub protection: Protection,
    /// RCE: data goes out on the rising edge, and so has a whole clock to settle.
    pub rising_edge: bool,
    /// HR.
    pub pin1: Pin1,
}

impl Configuration {
    /// Drops the reserved bits, which read as anything and must be written as zeros.
    pub fn from_bits(bits: u16) -> Self {
        Self {
            alternate_oscillator: bits & 1 << 8 != 0,
            protection: Protection::from_bits((bits >> 3) as u8),
            rising_edge: bits & 1 << 2 != 0,
            pin1: match bits & 0b11 {
                0 => Pin1::Hold,
                1 => Pin1::Unconnected,
                2 => Pin1::ReadyBusyOpenDrain,
                _ => Pin1::ReadyBusy,
            },
        }
    }

    /// The value of the register.
    pub fn bits(self) -> u16 {
        u16::from(self.alternate_oscillator) << 8
            | u16::from(self.protection.bits()) << 3
            | u16::from(self.rising_edge) << 2
            | self.pin1 as u16
    }

    /// The same without /HOLD, which silences a chip whose pin 1 is grounded or floats.
    pub fn writable(self) -> Self {
        match self.pin1 {
            Pin1::Hold => Self {
                pin1: Pin1::Unconnected,
                ..self
            },
            _ => self,
        }
    }
}
