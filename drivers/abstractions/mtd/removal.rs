// SPDX-License-Identifier: GPL-2.0

//! Removal of an MTD device that may still be in use.
//!
//! A driver can be unbound at any time, but the MTD core cannot safely unregister a device that has
//! users. It would wipe a device that UBI still refers to, and let an open descriptor add
//! partitions to it. It would also give the device's number to the next device, which would then
//! inherit the old mount and get no block device.
//!
//! # Terms
//!
//! - The *master* is the `mtd_info` of the whole chip, which [`Device`] owns. The core allocates
//!   one more for each partition.
//! - A *user* is whoever has called `get_mtd_device()` for the master or a partition: an open
//!   descriptor, a mount or UBI. An NVMEM consumer is not counted as one, but delays removal too.
//! - To *detach* the driver is to wait for its running calls, and to fail later ones with `ENODEV`.
//! - An *orphan* is a device that is still registered, although its driver has been detached.
//!
//! # Method
//!
//! 1. Refuse new users, and unregister the NVMEM devices.
//! 2. If nothing holds the device, unregister it and detach the driver. Removal is then complete.
//! 3. Otherwise flush the file systems and block devices, while the driver still works.
//! 4. Give up the names and device-tree nodes, so that a search finds the next device for this
//!    chip, and delete the partitions that nothing holds. Keep the block layer from walking up
//!    to the parent's ancestors, which may be freed first.
//! 5. Detach the driver. The device is now an orphan.
//! 6. When the last user has gone, [`RemovalQueue`] waits for any NVMEM consumers, and unregisters
//!    the orphan.
//!
//! A device with a concatenated partition stays an orphan for ever: see [`super::concat`].

use core::ptr;

use kernel::{prelude::*, sync::Arc};

use super::{device::Device, removal_queue::RemovalQueue};
use crate::bindings;

/// The name of every orphan, an MTD device that stays registered after its driver has gone. The
/// name has one character, so that it fits in place of any partition's name.
const ORPHAN_NAME: &CStr = c"~";

/// Unregisters `device`. If it is in use, it stays registered as an orphan until its last user has
/// gone. Its driver is detached either way.
///
/// # Safety
///
/// `mtd_device_parse_register()` must have been called, and this function must not have been. The
/// device's parent must still be registered.
pub(super) unsafe fn remove(device: &Arc<Device>) {
    let in_use = device.refuse_new_users() || device.concatenated;
    let nvmem_released = device.release_nvmem();
    if nvmem_released && !in_use {
        // SAFETY: The caller guarantees that the core has been given the device, and that it has
        // not been removed.
        unsafe { device.unregister() };
        return device.detach_driver();
    }

    if in_use {
        [c"jffs2", c"ubifs"].into_iter().for_each(sync_all);
    }
    // SAFETY: `mtd_device_parse_register()` has initialised `chrdev_lock`, which mtdchar holds
    // during an ioctl. While we hold it, nobody else adds or deletes a partition.
    unsafe {
        let ioctls = &raw mut (*device.as_raw()).master.chrdev_lock;
        bindings::mutex_lock(ioctls);
        flush_and_hide(device);
        if nvmem_released {
            delete_idle_partitions(device);
        }
        bindings::mutex_unlock(ioctls);
    }
    // SAFETY: The caller guarantees that the parent is registered, so its ancestors are valid.
    unsafe { bindings::flash_shim_mtd_pin_memalloc_noio(device.raw_parent()) };
    device.detach_driver();
    if !device.concatenated && !device.make_orphan() {
        RemovalQueue::enqueue(device.clone(), 0);
    }
}

/// Deletes each partition that has no user and no subpartition.
///
/// mtdoops and similar modules use a partition without holding it. They must be notified of its
/// removal before the next device for this chip is added.
///
/// # Safety
///
/// Nothing else may add or delete a partition meanwhile.
unsafe fn delete_idle_partitions(device: &Device) {
    // SAFETY: Each device in the list is registered. New users are refused, so a reference count of
    // one does not rise again.
    let as_idle_leaf = |info: *mut bindings::mtd_info| unsafe {
        let (parent, children) = ((*info).parent, &raw mut (*info).partitions);
        let idle = !parent.is_null()
            && (*children).next == children
            && bindings::flash_shim_mtd_references(info) == 1;
        idle.then(|| (parent, (*info).index))
    };
    let next = || device.list().infos().find_map(as_idle_leaf);
    while let Some((parent, index)) = next() {
        // SAFETY: The caller guarantees that nobody else deletes `parent`, so it stays valid
        // although the list is no longer locked.
        if unsafe { bindings::mtd_del_partition(parent, index) } != 0 {
            break;
        }
    }
}

/// Syncs every mounted file system of the type `name`. JFFS2 and UBIFS do not tell other modules
/// which device a mount is on, so the mounts of one chip cannot be singled out.
fn sync_all(name: &CStr) {
    /// # Safety
    ///
    /// The caller must hold the superblock's `s_umount`.
    unsafe extern "C" fn sync(superblock: *mut bindings::super_block, _: *mut c_void) {
        // SAFETY: The caller holds `s_umount`. The file system logs its own failures.
        unsafe { bindings::sync_filesystem(superblock) };
    }

    // SAFETY: The lookup gives null, or a type whose module it has taken a reference to. The
    // iteration locks each superblock.
    unsafe {
        let kind = bindings::get_fs_type(name.as_char_ptr());
        if !kind.is_null() {
            bindings::iterate_supers_type(kind, Some(sync), ptr::null_mut());
            bindings::flash_shim_module_put((*kind).owner);
        }
    }
}

/// Flushes the block devices of the master and its partitions, and marks them dead. Then renames
/// each MTD device to [`ORPHAN_NAME`] and drops its device-tree node, which an overlay may free.
///
/// # Safety
///
/// Nothing else may add or delete a partition meanwhile.
unsafe fn flush_and_hide(device: &Device) {
    /// # Safety
    ///
    /// `child` must be a registered device.
    unsafe extern "C" fn mark_disk_dead(child: *mut bindings::device, _: *mut c_void) -> c_int {
        // SAFETY: The caller guarantees that `child` is registered.
        unsafe { bindings::flash_shim_disk_mark_dead(child) };
        0
    }

    // The list is locked anew for each device, because a flush may erase, which may lock it too.
    for info in (0..).map_while(|index| device.list().infos().nth(index)) {
        // SAFETY: Each device in the list is registered, and the caller guarantees that it stays
        // so. The core does not own a master's name, so that pointer can be replaced. A partition's
        // name is the core's allocation and may have concurrent readers, so it is overwritten in
        // place, in an order that keeps it terminated.
        unsafe {
            bindings::device_for_each_child(
                &raw mut (*info).dev,
                ptr::null_mut(),
                Some(mark_disk_dead),
            );
            bindings::device_remove_of_node(&raw mut (*info).dev);
            let name = (*info).name.cast_mut();
            if (*info).parent.is_null() {
                (&raw mut (*info).name).write_volatile(ORPHAN_NAME.as_char_ptr());
            } else if *name != 0 {
                name.add(1).write_volatile(0);
                name.write_volatile(*ORPHAN_NAME.as_char_ptr());
            }
        }
    }
    // SAFETY: The master is valid. If it still has a node here, it is not registered, and so holds
    // no reference to that node.
    unsafe { (*device.as_raw()).dev.of_node = ptr::null_mut() };
}
