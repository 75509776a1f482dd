// SPDX-License-Identifier: GPL-2.0

//! The devices that the MTD core shows for a master: itself, its partitions, or both.
//!
//! The core passes a driver only the master, and its own list is under a lock that it may hold as
//! it calls the driver. So we keep a list, from the notifications that its users get.

use core::ops::Range;

use kernel::prelude::*;

use crate::bindings::{self, mtd_info};

/// # Invariants
///
/// Each of `infos` is registered. The core says that one goes before it does, and that waits for
/// the lock around this list.
#[derive(Default)]
pub(super) struct MtdList {
    infos: KVec<*mut mtd_info>,
    /// The bytes of those that are partitions, and of the parts of a concatenation.
    partitions: KVec<Range<u64>>,
}

// SAFETY: Any thread may use a registered device.
unsafe impl Send for MtdList {}

/// # Safety
///
/// `info` must be valid.
unsafe fn partition_range(info: *mut mtd_info) -> Option<Range<u64>> {
    // SAFETY: The caller promises it, and a partition holds on to its ancestors.
    unsafe {
        let start = bindings::flash_shim_mtd_master_offset(info);
        (!(*info).parent.is_null()).then(|| start..start.saturating_add((*info).size))
    }
}

impl MtdList {
    pub(super) fn infos(&self) -> impl Iterator<Item = *mut mtd_info> + '_ {
        self.infos.iter().copied()
    }

    pub(super) fn partitions(&self) -> &[Range<u64>] {
        &self.partitions
    }

    /// # Safety
    ///
    /// `info` must be registered, and be passed to [`MtdList::remove`] before it ceases to be.
    pub(super) unsafe fn add(&mut self, info: *mut mtd_info) -> Result {
        // INVARIANT: The caller promises it.
        self.infos.push(info, GFP_KERNEL)?;
        // SAFETY: The device is registered.
        unsafe { partition_range(info) }.map_or(Ok(()), |bytes| self.add_partition_range(bytes))
    }

    /// # Safety
    ///
    /// `info` must still be registered.
    pub(super) unsafe fn remove(&mut self, info: *mut mtd_info) {
        self.infos.retain(|other| *other != info);
        // SAFETY: The caller promises it.
        let mut to_remove = unsafe { partition_range(info) };
        self.partitions
            .retain(|other| to_remove.take_if(|bytes| bytes == other).is_none());
    }

    /// For bytes that are in use in partitions of which the core tells nobody.
    pub(super) fn add_partition_range(&mut self, bytes: Range<u64>) -> Result {
        Ok(self.partitions.push(bytes, GFP_KERNEL)?)
    }

    /// Takes the block at `offset` off the count of each partition's bad blocks.
    pub(super) fn uncount_bad_block(&self, offset: u64) {
        // SAFETY: By the invariant each is valid. The core changes the count without a lock too.
        self.infos().for_each(|info| unsafe {
            if partition_range(info).is_some_and(|bytes| bytes.contains(&offset)) {
                let count = &raw mut (*info).ecc_stats.badblocks;
                *count = (*count).saturating_sub(1);
            }
        });
    }
}
