// SPDX-License-Identifier: GPL-2.0

//! Taking a device away from its users.
//!
//! The core cannot do that safely. It would wipe a device that UBI refers to, let an old descriptor
//! add partitions to it, and give its number to the next one, which then gets the old mount and no
//! block device. So a device that is in use stays registered, as an orphan without a driver, until
//! its users have all gone.

use core::ptr;

use kernel::{prelude::*, sync::Arc};

use super::{device::Device, removal_queue::RemovalQueue};
use crate::bindings;

/// What an orphan is called, so that a search by name finds its successor.
const ORPHAN_NAME: &CStr = c"~";

/// # Safety
///
/// `mtd_device_parse_register()` must have been called, and this function must not have been.
pub(super) unsafe fn remove(device: &Arc<Device>) {
    let in_use = device.refuse_new_users() || device.concatenated;
    let nvmem_released = device.release_nvmem();
    if nvmem_released && !in_use {
        // SAFETY: The caller promises it.
        unsafe { device.unregister() };
        return device.detach_driver();
    }

    if in_use {
        [c"jffs2", c"ubifs"].into_iter().for_each(sync_all);
    }
    // SAFETY: The master is registered, so the core has initialised this lock of its ioctls. With
    // it held, nobody else adds or deletes a partition.
    unsafe {
        let ioctls = &raw mut (*device.as_raw()).master.chrdev_lock;
        bindings::mutex_lock(ioctls);
        flush_and_hide(device);
        if nvmem_released {
            delete_idle_partitions(device);
        }
        bindings::mutex_unlock(ioctls);
    }
    device.detach_driver();
    if !device.concatenated && !device.make_orphan() {
        RemovalQueue::enqueue(device.clone(), 0);
    }
}

/// mtdoops and its like hold no device, and must hear that theirs has gone before its successor
/// comes.
///
/// # Safety
///
/// Nothing else may add or delete a partition meanwhile.
unsafe fn delete_idle_partitions(device: &Device) {
    // SAFETY: A member is registered. Users are barred, so a count of one does not rise again.
    let as_idle_leaf = |info: *mut bindings::mtd_info| unsafe {
        let (parent, children) = ((*info).parent, &raw mut (*info).partitions);
        let idle = !parent.is_null()
            && (*children).next == children
            && bindings::flash_shim_mtd_references(info) == 1;
        idle.then(|| (parent, (*info).index))
    };
    let next = || device.list().infos().find_map(as_idle_leaf);
    while let Some((parent, index)) = next() {
        // SAFETY: By the caller's promise the parent stays valid once the members are unlocked.
        if unsafe { bindings::mtd_del_partition(parent, index) } != 0 {
            break;
        }
    }
}

/// Writes out every file system of a type. Neither type tells outsiders which device it is on.
fn sync_all(name: &CStr) {
    /// # Safety
    ///
    /// The caller must hold the superblock's `s_umount`.
    unsafe extern "C" fn sync(superblock: *mut bindings::super_block, _: *mut c_void) {
        // SAFETY: The caller promises it. The file system logs its own failures.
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

/// Flushes the disks, and gives up the names and the device-tree nodes.
///
/// # Safety
///
/// Nothing else may add or delete a partition meanwhile.
unsafe fn flush_and_hide(device: &Device) {
    /// # Safety
    ///
    /// `child` must be registered.
    unsafe extern "C" fn mark_disk_dead(child: *mut bindings::device, _: *mut c_void) -> c_int {
        // SAFETY: The caller promises it.
        unsafe { bindings::flash_shim_disk_mark_dead(child) };
        0
    }

    // A flush may erase, and that may need the list of members. So it is not kept locked.
    for info in (0..).map_while(|index| device.list().infos().nth(index)) {
        // SAFETY: A member is registered, and by the caller's promise stays so. A master's name is
        // borrowed. A partition's is the core's own copy, which others may be reading: it stays in
        // place, and a string at all times.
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
    // SAFETY: The master is valid. A master that is not a member holds no reference to its node.
    unsafe { (*device.as_raw()).dev.of_node = ptr::null_mut() };
}
