// SPDX-License-Identifier: GPL-2.0

//! The status and configuration registers: Figures 8 and 6 of the data sheet.

use kernel::{bitfield, num::Bounded};

use crate::protection::Protection;

bitfield! {
    /// The status register.
    pub(crate) struct Status(u8) {
        /// A program cycle is running.
        7:7 busy => bool;
        /// The SRAM is being copied to the program buffer.
        6:6 transferring => bool;
        /// The array accepts writes.
        4:4 write_enabled => bool;
    }
}

bitfield! {
    /// The configuration register, which keeps its value without power.
    pub(crate) struct Configuration(u16) {
        /// These read as anything, and must be written as zeros.
        15:9 reserved;
        /// AF: the charge pump runs at its second frequency.
        8:8 alternate_oscillator => bool;
        /// WR and WD.
        7:3 protection => Protection;
        /// RCE: data goes out on the rising edge, and so has a whole clock to settle.
        2:2 rising_edge => bool;
        /// HR.
        1:0 pin1 => Pin1;
    }
}

impl Configuration {
    pub(crate) fn defined(self) -> Self {
        self.with_const_reserved::<0>()
    }

    /// The same without /HOLD, which silences a chip whose pin 1 is grounded or floats.
    pub(crate) fn writable(self) -> Self {
        match self.pin1() {
            Pin1::Hold => self.defined().with_pin1(Pin1::Unconnected),
            _ => self.defined(),
        }
    }
}

/// The function of pin 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pin1 {
    Hold = 0,
    Unconnected = 1,
    ReadyBusyOpenDrain = 2,
    ReadyBusy = 3,
}

impl Pin1 {
    pub(crate) fn is_output(self) -> bool {
        matches!(self, Self::ReadyBusy | Self::ReadyBusyOpenDrain)
    }
}

impl From<Bounded<u16, 2>> for Pin1 {
    fn from(bits: Bounded<u16, 2>) -> Self {
        match bits.get() {
            0 => Self::Hold,
            1 => Self::Unconnected,
            2 => Self::ReadyBusyOpenDrain,
            _ => Self::ReadyBusy,
        }
    }
}

impl From<Pin1> for Bounded<u16, 2> {
    fn from(pin: Pin1) -> Self {
        Self::from_expr(pin as u16 & 0b11)
    }
}

impl From<Bounded<u16, 5>> for Protection {
    fn from(bits: Bounded<u16, 5>) -> Self {
        Self::from_bits(bits.get() as u8)
    }
}

impl From<Protection> for Bounded<u16, 5> {
    fn from(protection: Protection) -> Self {
        Self::from_expr(u16::from(protection.bits()) & 0b1_1111)
    }
}
