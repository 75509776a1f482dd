// SPDX-License-Identifier: GPL-2.0

//! The status registers of a pair of devices (Table 10).

use crate::fault::{Fault, Lanes};

const READY: u8 = 1 << 7;
const SUSPENDED: u8 = 1 << 6;
const ERASE_FAILED: u8 = 1 << 5;
const WRITE_FAILED: u8 = 1 << 4;
const LOW_VPP: u8 = 1 << 3;
const RESERVED: u8 = 0b111;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Status([u8; 2]);

impl Status {
    pub(crate) fn new(word: u16) -> Self {
        Self(word.to_le_bytes().map(|register| register & !RESERVED))
    }

    fn lanes(self, bits: u8) -> Lanes {
        self.0.map(|register| register & bits == bits)
    }

    pub(crate) fn is_empty_bus(self) -> bool {
        self.0 == [!RESERVED; 2]
    }

    pub(crate) fn busy(self) -> Lanes {
        self.lanes(READY).map(|ready| !ready)
    }

    pub(crate) fn is_ready(self) -> bool {
        self.busy() == [false; 2]
    }

    pub(crate) fn suspended(self) -> Lanes {
        // An empty bus has every bit set.
        self.0
            .map(|register| register >= READY | SUSPENDED && register != !RESERVED)
    }

    /// The full status check of Figures 4 and 5, for devices that should have finished. A failure
    /// of either is a failure of the pair.
    pub(crate) fn check(self) -> Result<(), Fault> {
        let any = |bits| self.lanes(bits).contains(&true);
        if self.0 == [READY; 2] {
            Ok(())
        } else if any(SUSPENDED) || !self.is_ready() {
            // That is no status, but data or an empty bus.
            Err(Fault::Deaf)
        } else if any(LOW_VPP) {
            Err(Fault::LowVpp)
        } else if any(ERASE_FAILED | WRITE_FAILED) {
            Err(Fault::Sequence)
        } else {
            Err(Fault::Worn(self.0.map(|register| register != READY)))
        }
    }
}
