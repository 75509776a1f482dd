// SPDX-License-Identifier: GPL-2.0

//! The chip's status register, and the Ready/Busy word that starts every response.

use crate::error::{Error, Result};

/// The status register, as in Figure 8 of the NX25F080A data sheet. A two-wire part has no such
/// register, so only the BUSY bit is set for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Status(pub u8);

impl Status {
    pub(super) const BUSY: u8 = 1 << 7;

    /// Decodes the two-byte Ready/Busy word that starts every response. Any value but 9999h (ready)
    /// and 6666h (busy) means that the chip is absent or the bus is faulty.
    pub fn from_word(word: &[u8]) -> Result<Self> {
        match word {
            [0x99, 0x99] => Ok(Self(0)),
            [0x66, 0x66] => Ok(Self(Self::BUSY)),
            [0xff, 0xff] | [0x00, 0x00] => Err(Error::Silent),
            _ => Err(Error::Garbled),
        }
    }

    /// Returns the BUSY bit: a program cycle is running.
    pub fn busy(self) -> bool {
        self.0 & Self::BUSY != 0
    }

    /// Returns the TR bit: the chip is copying its SRAM to its program buffer.
    pub fn transferring(self) -> bool {
        self.0 & 1 << 6 != 0
    }

    /// Returns the WE bit: the chip accepts program commands.
    pub fn write_enabled(self) -> bool {
        self.0 & 1 << 4 != 0
    }
}
