// SPDX-License-Identifier: GPL-2.0

//! The geometry and fixed properties of a NOR device.

use kernel::prelude::*;

use super::regions::Regions;
use crate::bindings;

/// The geometry and fixed properties of a NOR device. All sizes are in bytes.
///
/// A NOR device has no out-of-band bytes and no bad blocks. An erase sets all bits of a block, and
/// a write can only clear bits.
#[derive(Clone)]
pub struct NorDescription {
    /// The size of the device. A multiple of `block_size`.
    pub size: u64,
    /// The size of an erase block, or of the largest one if they differ. A power of two.
    pub block_size: u32,
    /// The erase regions, which must cover the whole device. May be empty if all blocks have the
    /// same size.
    pub regions: Regions,
    /// The smallest unit that can be written. A power of two.
    ///
    /// If this is 1, users may clear further bits of a byte that they have already written, as
    /// JFFS2 and the flash translation layers do. Otherwise they write each unit once between
    /// erases.
    pub write_size: u32,
    /// The most bytes that the chip programs in one operation. UBIFS assumes that a power cut
    /// damages no more than this. A power of two, from `write_size` to `block_size`.
    pub write_buffer_size: u32,
    /// The size of the one-time programmable area that the factory has written, or zero if none.
    pub factory_otp_size: u32,
    /// Whether users may write to and erase the device.
    pub writable: bool,
    /// Whether the MTD core should unlock each writable partition when it adds it, for a chip that
    /// powers up locked.
    pub unlock_at_start: bool,
}

impl NorDescription {
    /// Fails with `EINVAL` for a geometry that would make the MTD core or its users divide by zero.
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
