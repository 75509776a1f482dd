// SPDX-License-Identifier: GPL-2.0

//! The fixed properties of a NOR device.

use kernel::prelude::*;

use super::regions::Regions;
use crate::bindings;

/// What a NOR device looks like to its users. Sizes are in bytes.
///
/// It has no OOB bytes and no bad blocks. An erase sets all bits, and a write can only clear them.
#[derive(Clone)]
pub struct NorDescription {
    /// The data in all blocks.
    pub size: u64,
    /// The unit of erasing. A power of two.
    pub block_size: u32,
    /// If some blocks are smaller than that, all blocks.
    pub regions: Regions,
    /// The unit of writing. A power of two.
    ///
    /// With 1, users may clear more bits of a byte that they have written, as JFFS2 and the flash
    /// translation layers do. With more, they write each unit once between erases.
    pub write_size: u32,
    /// The most that the chip programs in one cycle, and so what a power cut can harm. UBIFS
    /// relies on it. A power of two, from `write_size` to `block_size`.
    pub write_buffer_size: u32,
    /// The read-only area that the factory has programmed, or zero.
    pub factory_otp_size: u32,
    /// Whether users may change the device.
    pub writable: bool,
    /// Whether the MTD core is to unlock each writable partition as it adds it.
    pub unlock_at_start: bool,
}

impl NorDescription {
    /// Refuses what would make the MTD core or its users divide by zero.
    pub(super) fn check(&self) -> Result {
        let units = [self.write_size, self.write_buffer_size, self.block_size];
        let regions = (self.regions.size(), self.regions.largest());
        let valid = [(0, 0), (self.size, self.block_size)].contains(&regions)
            && units.iter().all(|unit| unit.is_power_of_two())
            && units.is_sorted()
            && (1..=i64::MAX as u64).contains(&self.size)
            && self.size & u64::from(self.block_size - 1) == 0;
        valid.then_some(()).ok_or(EINVAL)
    }

    pub(super) fn fill(&self, info: &mut bindings::mtd_info) {
        info.type_ = bindings::MTD_NORFLASH as u8;
        if self.writable {
            info.flags |= bindings::MTD_WRITEABLE;
        }
        if self.unlock_at_start {
            info.flags |= bindings::MTD_POWERUP_LOCK;
        }
        if self.write_size == 1 {
            info.flags |= bindings::MTD_BIT_WRITEABLE;
        }
        info.size = self.size;
        info.erasesize = self.block_size;
        info.writesize = self.write_size;
        info.writebufsize = self.write_buffer_size;
    }
}
