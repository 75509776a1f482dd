// SPDX-License-Identifier: GPL-2.0

//! The geometry and fixed properties of a NOR device.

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
    /// Names the rule that the geometry breaks, if it would make the MTD core or its users divide by
    /// zero.
    pub(super) fn broken_rule(&self) -> Option<&'static str> {
        let units = [self.write_size, self.write_buffer_size, self.block_size];
        let regions = (self.regions.size(), self.regions.largest());
        if !units.iter().all(|unit| unit.is_power_of_two()) || !units.is_sorted() {
            Some("write_size <= write_buffer_size <= block_size must hold, in powers of two")
        } else if ![(0, 0), (self.size, self.block_size)].contains(&regions) {
            Some("the regions must cover the device, and their largest block must be block_size")
        } else {
            None
        }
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
