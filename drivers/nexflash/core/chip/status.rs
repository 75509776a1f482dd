// SPDX-License-Identifier: GPL-2.0

//! What a chip is doing.

use crate::error::{Error, Result};

/// The status register: Figure 8 of the data sheet. A two-wire part shows only that it is busy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Status(pub u8);

impl Status {
    pub(super) const BUSY: u8 = 1 << 7;

    /// Decodes the Ready/Busy word that starts each answer, which also proves that there is a chip.
    pub fn from_word(word: &[u8]) -> Result<Self> {
        match word {
            [0x99, 0x99] => Ok(Self(0)),
            [0x66, 0x66] => Ok(Self(Self::BUSY)),
            [0xff, 0xff] | [0x00, 0x00] => Err(Error::Silent),
            _ => Err(Error::Garbled),
        }
    }

    /// A program cycle is running.
    pub fn busy(self) -> bool {
        self.0 & Self::BUSY != 0
    }

    /// The SRAM is being copied to the program buffer.
    pub fn transferring(self) -> bool {
        self.0 & 1 << 6 != 0
    }

    /// The array accepts writes.
    pub fn write_enabled(self) -> bool {
        self.0 & 1 << 4 != 0
    }
}
