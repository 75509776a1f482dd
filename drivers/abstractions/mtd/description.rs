// SPDX-License-Identifier: GPL-2.0

//! The fixed properties of a NAND-like device.

use core::ops::Range;

use kernel::prelude::*;

use crate::bindings;

/// What a NAND-like device looks like to its users. Sizes are in bytes.
#[derive(Clone)]
pub struct Description {
    /// The data in all blocks, good and bad.
    pub size: u64,
    /// The unit of erasing, and of going bad. A power of two.
    pub block_size: u32,
    /// The unit of writing, and of error correction. A power of two.
    pub page_size: u32,
    /// The out-of-band (OOB) bytes of a page.
    pub oob_size: u32,
    /// Those of them that users may fill.
    pub oob_free: Range<u32>,
    /// Those of them that hold the error-correcting code.
    pub oob_ecc: Range<u32>,
    /// How many bits of a page the code corrects.
    pub ecc_strength: u32,
    /// From how many corrected bits on a read says `EUCLEAN`.
    pub bitflip_threshold: u32,
    /// The read-only area that the factory has programmed, or zero.
    pub factory_otp_size: u32,
    /// Whether users may change the device.
    pub writable: bool,
    /// Whether a page can be rewritten without an erase.
    pub no_erase: bool,
}

impl Description {
    /// Refuses what would make the MTD core divide by zero or overrun a buffer.
    pub(super) fn check(&self) -> Result {
        let in_oob = |range: &Range<u32>| range.start < range.end && range.end <= self.oob_size;
        let valid = self.page_size.is_power_of_two()
            && self.block_size.is_power_of_two()
            && self.oob_size <= self.page_size
            && self.page_size <= self.block_size
            && (1..=i64::MAX as u64).contains(&self.size)
            && self.size & u64::from(self.block_size - 1) == 0
            && in_oob(&self.oob_free)
            && in_oob(&self.oob_ecc);
        valid.then_some(()).ok_or(EINVAL)
    }

    pub(super) fn fill(&self, info: &mut bindings::mtd_info) {
        info.type_ = bindings::MTD_NANDFLASH as u8;
        if self.writable {
            info.flags |= bindings::MTD_WRITEABLE;
        }
        if self.no_erase {
            info.flags |= bindings::MTD_NO_ERASE;
        }
        info.size = self.size;
        info.erasesize = self.block_size;
        info.writesize = self.page_size;
        info.writebufsize = self.page_size;
        info.oobsize = self.oob_size;
        info.oobavail = self.oob_free.end - self.oob_free.start;
        info.ecc_step_size = self.page_size;
        info.ecc_strength = self.ecc_strength;
        info.bitflip_threshold = self.bitflip_threshold;
    }
}
