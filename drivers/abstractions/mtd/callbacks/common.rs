// SPDX-License-Identifier: GPL-2.0

//! The callbacks that NAND and NOR devices share: locking, power management and counting users.

use kernel::prelude::*;

use super::define::{callbacks, on_range};
use crate::{
    bindings::{loff_t, mtd_info},
    mtd::{device::Device, removal_queue::RemovalQueue},
};

pub(super) fn install(info: &mut mtd_info) {
    info._lock = Some(lock);
    info._unlock = Some(unlock);
    info._is_locked = Some(is_locked);
    info._suspend = Some(suspend);
    info._resume = Some(resume);
    info._get_device = Some(get);
    info._put_device = Some(put);
}

callbacks! {
    fn lock(device, offset: loff_t, len: u64) {
        on_range(&device, offset, len, |driver, range| driver.lock(range).map(|()| 0))
    }

    fn unlock(device, offset: loff_t, len: u64) {
        on_range(&device, offset, len, |driver, range| driver.unlock(range).map(|()| 0))
    }

    fn is_locked(device, offset: loff_t, len: u64) {
        on_range(&device, offset, len, |driver, range| Ok(driver.is_locked(range)?.into()))
    }

    fn suspend(device) {
        // A device whose driver has been unbound must not make the system suspend fail.
        device.with_driver(|driver| Ok(driver.suspend())).unwrap_or(Ok(())).map(|()| 0)
    }

    fn get(device) {
        Device::get(device).map(|()| 0)
    }
}

/// # Safety
///
/// Only the MTD core may call this, as the `_resume` callback of a [`Device`].
unsafe extern "C" fn resume(info: *mut mtd_info) {
    // SAFETY: The core passes the master of a registered device, which keeps the `Device` alive.
    let device = unsafe { Device::from_raw(info) };
    // A device whose driver has been unbound has nothing to resume, so the error is ignored.
    let _ = device.with_driver(|driver| {
        driver.resume();
        Ok(())
    });
}

/// # Safety
///
/// Only the MTD core may call this, as the `_put_device` callback of a [`Device`].
unsafe extern "C" fn put(info: *mut mtd_info) {
    // SAFETY: The core calls this once for each `get` that succeeded.
    if let Some(orphan) = unsafe { Device::put(info) } {
        // Our caller may hold `mtd_table_mutex`, which unregistration takes, so a work item does
        // that.
        RemovalQueue::enqueue(orphan, 0);
    }
}
