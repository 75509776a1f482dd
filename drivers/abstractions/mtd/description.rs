// SPDX-License-Identifier: GPL-2.0

//! The geometry and fixed properties of a NAND-like device.

use core::ops::Range;

use crate::bindings;

/// The geometry and fixed properties of a NAND-like device: one that has pages with out-of-band
/// (OOB) bytes, and may have bad blocks. All sizes are in bytes.
#[derive(Clone)]
pub struct Description {
    /// The size of the device, with bad blocks but without OOB bytes. A multiple of `block_size`.
    pub size: u64,
    /// The size of an erase block, which is also the unit that is marked bad. A power of two.
    pub block_size: u32,
    /// The size of a page, which is the unit of writing and of error correction. A power of two.
    pub page_size: u32,
    /// The number of OOB bytes in each page.
    pub oob_size: u32,
    /// The range of a page's OOB bytes in which users may store their own data. Must not be empty.
    pub oob_free: Range<u32>,
    /// The range of a page's OOB bytes that holds the error-correcting code. Must not be empty.
    pub oob_ecc: Range<u32>,
    /// The number of bit errors in one page that the error-correcting code can correct.
    pub ecc_strength: u32,
    /// A read returns `EUCLEAN` if at least this many bits were corrected in one page. That tells
    /// users such as UBI to move the data.
    pub bitflip_threshold: u32,
    /// The size of the one-time programmable area that the factory has written, or zero if none.
    pub factory_otp_size: u32,
    /// Whether users may write to and erase the device.
    pub writable: bool,
    /// Whether a page can be rewritten without an erase.
    pub no_erase: bool,
}

impl Description {
    /// Names the rule that the geometry breaks, if it would make the MTD core divide by zero or
    /// overrun a buffer.
    pub(super) fn broken_rule(&self) -> Option<&'static str> {
        let units = [self.page_size, self.block_size];
        let in_oob = |range: &Range<u32>| range.start < range.end && range.end <= self.oob_size;
        if !units.iter().all(|unit| unit.is_power_of_two()) || !units.is_sorted() {
            Some("page_size <= block_size must hold, in powers of two")
        } else if self.oob_size > self.page_size {
            Some("oob_size must not exceed page_size")
        } else if !in_oob(&self.oob_free) || !in_oob(&self.oob_ecc) {
            Some("oob_free and oob_ecc must not be empty, and must lie within oob_size")
        } else {
            None
        }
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
