// SPDX-License-Identifier: GPL-2.0

//! The list of the MTD devices that are registered for one chip: its master, its partitions, or
//! both.
//!
//! The core passes only the master to a driver. Its own list of partitions is guarded by a lock
//! that it may hold while it calls the driver. So this module keeps a separate list, which
//! [`super::notifier`] updates.

use core::ops::Range;

use kernel::prelude::*;

use crate::bindings::{self, mtd_info};

/// The registered MTD devices of one chip, and the byte ranges of its partitions.
///
/// # Invariants
///
/// Each pointer in `infos` is a registered device. The core calls our notifier before it
/// unregisters a device, and the notifier waits for the mutex around this list.
#[derive(Default)]
pub(super) struct MtdList {
    infos: KVec<*mut mtd_info>,
    /// The byte range of each partition within the master, including concatenated partitions.
    partitions: KVec<Range<u64>>,
    /// The entries of `partitions` that are not read-only.
    writable: KVec<Range<u64>>,
}

// SAFETY: Any thread may use a registered device.
unsafe impl Send for MtdList {}

/// Returns the byte range of a partition within its master, or `None` if `info` is the master.
///
/// # Safety
///
/// `info` must be valid.
unsafe fn partition_range(info: *mut mtd_info) -> Option<Range<u64>> {
    // SAFETY: The caller guarantees that `info` is valid, and a partition keeps its ancestors
    // valid.
    unsafe {
        let start = bindings::flash_shim_mtd_master_offset(info);
        (!(*info).parent.is_null()).then(|| start..start.saturating_add((*info).size))
    }
}

/// # Safety
///
/// `info` must be valid.
unsafe fn is_writable(info: *mut mtd_info) -> bool {
    // SAFETY: The caller guarantees that `info` is valid.
    unsafe { (*info).flags & bindings::MTD_WRITEABLE != 0 }
}

/// Removes one entry that equals `bytes`, if there is any.
fn remove_one(ranges: &mut KVec<Range<u64>>, mut bytes: Option<Range<u64>>) {
    ranges.retain(|other| bytes.take_if(|bytes| bytes == other).is_none());
}

impl MtdList {
    pub(super) fn infos(&self) -> impl Iterator<Item = *mut mtd_info> + '_ {
        self.infos.iter().copied()
    }

    pub(super) fn partitions(&self) -> &[Range<u64>] {
        &self.partitions
    }

    pub(super) fn writable_partitions(&self) -> &[Range<u64>] {
        &self.writable
    }

    /// # Safety
    ///
    /// `info` must be registered, and must be passed to [`MtdList::remove`] before it is
    /// unregistered.
    pub(super) unsafe fn add(&mut self, info: *mut mtd_info) -> Result {
        // INVARIANT: The caller guarantees that `info` stays registered while it is in the list.
        self.infos.push(info, GFP_KERNEL)?;
        // SAFETY: The device is registered.
        let (bytes, writable) = unsafe { (partition_range(info), is_writable(info)) };
        bytes.map_or(Ok(()), |bytes| self.add_partition_range(bytes, writable))
    }

    /// # Safety
    ///
    /// `info` must still be registered.
    pub(super) unsafe fn remove(&mut self, info: *mut mtd_info) {
        self.infos.retain(|other| *other != info);
        // SAFETY: The caller guarantees that `info` is still registered.
        let (bytes, writable) = unsafe { (partition_range(info), is_writable(info)) };
        remove_one(&mut self.writable, bytes.clone().filter(|_| writable));
        remove_one(&mut self.partitions, bytes);
    }

    /// Records the byte range of a partition. This is also called directly for concatenated
    /// partitions, which the core does not announce to notifiers.
    pub(super) fn add_partition_range(&mut self, bytes: Range<u64>, writable: bool) -> Result {
        if writable {
            self.writable.push(bytes.clone(), GFP_KERNEL)?;
        }
        Ok(self.partitions.push(bytes, GFP_KERNEL)?)
    }

    /// Decrements the bad-block count of each partition that contains `offset`, after the bad block
    /// there has been erased and so made good again.
    pub(super) fn uncount_bad_block(&self, offset: u64) {
        // SAFETY: By the invariant each `info` is valid. The core also changes the count without a
        // lock.
        self.infos().for_each(|info| unsafe {
            if partition_range(info).is_some_and(|bytes| bytes.contains(&offset)) {
                let count = &raw mut (*info).ecc_stats.badblocks;
                *count = (*count).saturating_sub(1);
            }
        });
    }
}
