// SPDX-License-Identifier: GPL-2.0

//! The status registers of a pair of devices (Table 10).

use crate::error::{CardError, Lanes};

const READY: u8 = 1 << 7;
const SUSPENDED: u8 = 1 << 6;
const ERASE_FAILED: u8 = 1 << 5;
const WRITE_FAILED: u8 = 1 << 4;
const LOW_VPP: u8 = 1 << 3;
const RESERVED: u8 = 0b111;
/// The status bit that a device with lock bits sets when it refuses a locked block. The bit is
/// reserved in the 28F008SA.
pub(crate) const BLOCK_LOCKED: u8 = 1 << 1;

/// Repeats `bits` in both bytes of a word, one for each device of a pair.
#[inline]
pub(crate) const fn both(bits: u8) -> u16 {
    u16::from_le_bytes([bits; 2])
}

/// The status registers of both devices of a pair, without their reserved bits. The device of the
/// even bytes gives the low byte.
///
/// The methods that a successful write calls are inlined, because they run for every word.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Status(u16);

impl Status {
    #[inline]
    pub(crate) fn new(word: u16) -> Self {
        Self(word & !both(RESERVED))
    }

    fn each(self, test: impl Fn(u8) -> bool) -> Lanes {
        let [low, high] = self.0.to_le_bytes();
        [test(low), test(high)]
    }

    fn lanes(self, bits: u8) -> Lanes {
        self.each(|register| register & bits == bits)
    }

    /// Whether every bit is set, as when no device drives the bus.
    pub(crate) fn is_empty_bus(self) -> bool {
        self.0 == !both(RESERVED)
    }

    /// Which of the two devices of the pair are writing or erasing.
    pub(crate) fn busy(self) -> Lanes {
        self.each(|register| register & READY == 0)
    }

    #[inline]
    pub(crate) fn is_ready(self) -> bool {
        self.0 & both(READY) == both(READY)
    }

    /// Which of the two devices of the pair have a suspended erase.
    pub(crate) fn suspended(self) -> Lanes {
        // An undriven bus reads as all ones, which must not count as suspended.
        self.each(|register| register >= READY | SUSPENDED && register != !RESERVED)
    }

    /// The full status check of Figures 4 and 5, for devices that should have finished. A failure
    /// of either device is a failure of the pair.
    #[inline]
    pub(crate) fn check(self) -> Result<(), CardError> {
        match self.0 == both(READY) {
            true => Ok(()),
            false => Err(self.error()),
        }
    }

    fn error(self) -> CardError {
        let any = |bits| self.lanes(bits).contains(&true);
        if any(SUSPENDED) || !self.is_ready() {
            // A finished operation cannot give this value, so it is data or an undriven bus.
            CardError::CommandsIgnored
        } else if any(LOW_VPP) {
            CardError::LowVpp
        } else if any(ERASE_FAILED | WRITE_FAILED) {
            CardError::CommandSequence
        } else {
            CardError::BlockFailed(self.each(|register| register != READY))
        }
    }
}
