// SPDX-License-Identifier: GPL-2.0

//! The fields of the configuration register, as in Figure 6 of the NX25F080A data sheet.

use crate::protection::Protection;

/// The function of the chip's pin 1, as the register's HR bits encode it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pin1 {
    /// The /HOLD input. While it is low, the chip ignores the bus.
    Hold = 0,
    /// No function. This is the factory setting.
    Unconnected = 1,
    /// An open-drain Ready/Busy output, which is low during a program cycle.
    ReadyBusyOpenDrain = 2,
    /// A push-pull Ready/Busy output, which is low during a program cycle.
    ReadyBusy = 3,
}

impl Pin1 {
    /// Returns true if the pin is a Ready/Busy output of either kind.
    pub fn is_output(self) -> bool {
        matches!(self, Self::ReadyBusy | Self::ReadyBusyOpenDrain)
    }
}

/// The chip's non-volatile configuration register.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Configuration {
    /// The AF bit: the charge pump runs at its alternate frequency.
    pub alternate_oscillator: bool,
    /// The write-protected range, from the WR and WD bits. They select this range only on a part
    /// with [`has_known_protection`](crate::part::Part::has_known_protection).
    pub protection: Protection,
    /// The RCE bit: the chip sends on the rising clock edge, so that its data has a whole period to
    /// settle.
    pub rising_edge: bool,
    /// The HR bits: the function of pin 1.
    pub pin1: Pin1,
}

impl Configuration {
    /// Decodes a register value. Ignores the reserved bits 15 to 9, which read as anything.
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

    /// Encodes the register value, with the reserved bits as zeros.
    pub fn bits(self) -> u16 {
        u16::from(self.alternate_oscillator) << 8
            | u16::from(self.protection.bits()) << 3
            | u16::from(self.rising_edge) << 2
            | self.pin1 as u16
    }

    /// Returns this configuration with [`Pin1::Hold`] replaced by [`Pin1::Unconnected`]. /HOLD is
    /// never written, because it would silence a chip whose pin 1 is grounded or floats.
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
