// SPDX-License-Identifier: GPL-2.0

//! The devices that the MTD core shows for a master: itself, its partitions, or both.
//!
//! The core passes a driver only the master, and its own list is under a lock that it may hold as
//! it calls the driver. So we keep a list, from the notifications that its users get.

use core::ops::Range;

use kernel::{prelude::*, types::Opaque};

use super::device::Device;
use crate::bindings::{self, mtd_info};

/// # Invariants
///
/// Each of `infos` is registered. The core says that one goes before it does, and that waits for
/// the lock around this list.
#[derive(Default)]
pub(super) struct Members {
    infos: KVec<*mut mtd_info>,
    /// The bytes of those that are partitions, and of the parts of a concatenation.
    partitions: KVec<Range<u64>>,
}

// SAFETY: Any thread may use a registered device.
unsafe impl Send for Members {}

/// # Safety
///
/// `info` must be valid.
unsafe fn partition(info: *mut mtd_info) -> Option<Range<u64>> {
    // SAFETY: The caller promises it, and a partition holds on to its ancestors.
    unsafe {
        let start = bindings::flash_shim_mtd_master_offset(info);
        (!(*info).parent.is_null()).then(|| start..start.saturating_add((*info).size))
    }
}

impl Members {
    pub(super) fn infos(&self) -> impl Iterator<Item = *mut mtd_info> + '_ {
        self.infos.iter().copied()
    }

    pub(super) fn partitions(&self) -> &[Range<u64>] {
        &self.partitions
    }

    /// For bytes that are in use in partitions of which the core tells nobody.
    pub(super) fn add_unseen(&mut self, bytes: Range<u64>) -> Result {
        Ok(self.partitions.push(bytes, GFP_KERNEL)?)
    }

    /// Takes the block at `offset` off the count of each partition's bad blocks.
    pub(super) fn count_revived(&self, offset: u64) {
        // SAFETY: By the invariant each is valid. The core changes the count without a lock too.
        self.infos().for_each(|info| unsafe {
            if partition(info).is_some_and(|bytes| bytes.contains(&offset)) {
                let count = &raw mut (*info).ecc_stats.badblocks;
                *count = (*count).saturating_sub(1);
            }
        });
    }
}

/// # Safety
///
/// Only the MTD core may call this, with a device that it has just registered.
unsafe extern "C" fn add(info: *mut mtd_info) {
    // SAFETY: The device is registered.
    let (Some(device), bytes) = (unsafe { (Device::behind(info), partition(info)) }) else {
        return;
    };
    // The core cannot be told of a failure, and a few bytes are always to be had.
    device.change_members(|members| {
        // INVARIANT: The device is registered.
        let listed = members.infos.push(info, GFP_KERNEL);
        if listed.is_err() || bytes.is_some_and(|bytes| members.add_unseen(bytes).is_err()) {
            pr_err!("no memory to keep track of a partition\n");
        }
    });
}

/// # Safety
///
/// Only the MTD core may call this, with a device that it is about to unregister.
unsafe extern "C" fn remove(info: *mut mtd_info) {
    // SAFETY: The device is still registered.
    let (Some(device), bytes) = (unsafe { (Device::behind(info), partition(info)) }) else {
        return;
    };
    device.change_members(|members| {
        members.infos.retain(|other| *other != info);
        let mut once = bytes;
        members
            .partitions
            .retain(|other| once.take_if(|bytes| bytes == other).is_none());
    });
}

/// Our place among the users of the MTD core.
///
/// # Invariants
///
/// The notifier is registered.
pub(super) struct Watcher(Pin<KBox<Opaque<bindings::mtd_notifier>>>);

// SAFETY: Any thread may unregister a notifier.
unsafe impl Send for Watcher {}

// SAFETY: No method takes `&self`.
unsafe impl Sync for Watcher {}

impl Watcher {
    /// # Safety
    ///
    /// The result must be dropped before this module is gone.
    pub(super) unsafe fn new() -> Result<Self> {
        let notifier = bindings::mtd_notifier {
            add: Some(add),
            remove: Some(remove),
            ..Default::default()
        };
        let notifier = KBox::pin(Opaque::new(notifier), GFP_KERNEL)?;
        // SAFETY: The notifier is complete, and pinned until it is unregistered.
        unsafe { bindings::register_mtd_user(notifier.get()) };
        // INVARIANT: It has just been registered.
        Ok(Self(notifier))
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        // SAFETY: By the invariant it is registered.
        unsafe { bindings::unregister_mtd_user(self.0.get()) };
    }
}
