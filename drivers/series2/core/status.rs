// SPDX-License-Identifier: GPL-2.0

//! The status registers of a pair of devices (Table 10).

use crate::error::{CardError, Lanes};

const READY: u8 = 1 << 7;
const SUSPENDED: u8 = 1 << 6;
const ERASE_FAILED: u8 = 1 << 5;
const WRITE_FAILED: u8 = 1 << 4;
const LOW_VPP: u8 = 1 << 3;
const RESERVED: u8 = 0b111;

/// The word that has `bits` for each device.
const fn both(bits: u8) -> u16 {
    u16::from_le_bytes([bits; 2])
}

/// It is polled for each word that is written, so the way to success is kept short.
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

    pub(crate) fn is_empty_bus(self) -> bool {
        self.0 == !both(RESERVED)
    }

    pub(crate) fn busy(self) -> Lanes {
        self.each(|register| register & READY == 0)
    }

    #[inline]
    pub(crate) fn is_ready(self) -> bool {
        self.0 & both(READY) == both(READY)
    }

    pub(crate) fn suspended(self) -> Lanes {
        // An empty bus has every bit set.
        self.each(|register| register >= READY | SUSPENDED && register != !RESERVED)
    }

    /// The full status check of Figures 4 and 5, for devices that should have finished. A failure
    /// of either is a failure of the pair.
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
            // That is no status, but data or an empty bus.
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
