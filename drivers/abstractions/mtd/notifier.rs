// SPDX-License-Identifier: GPL-2.0

//! An `mtd_notifier` that keeps the [`MtdList`](super::list::MtdList) of each [`Device`] up to
//! date, and releases the NVMEM device and the device-tree node of each partition that is deleted.

use kernel::{prelude::*, types::Opaque};

use super::device::Device;
use crate::bindings::{self, mtd_info};

/// # Safety
///
/// Only the MTD core may call this, with a device that it has just registered.
unsafe extern "C" fn add(info: *mut mtd_info) {
    // SAFETY: The device is registered.
    let Some(device) = (unsafe { Device::master_of(info) }) else {
        return;
    };
    if info == device.as_raw() {
        // SAFETY: The master is registered, so its count is not zero. Only `register_master` adds
        // a master, and that function accounts for this reference.
        unsafe { bindings::flash_shim_mtd_get_reference(info) };
    }
    // SAFETY: The device is registered, and the core will call `remove` for it.
    unsafe { device.add_to_list(info) };
}

/// # Safety
///
/// Only the MTD core may call this, with a device that it is about to unregister.
unsafe extern "C" fn remove(info: *mut mtd_info) {
    // SAFETY: The device is still registered.
    let Some(device) = (unsafe { Device::master_of(info) }) else {
        return;
    };
    // SAFETY: The core calls the notifier before it unregisters the device.
    device.update_list(|list| unsafe { list.remove(info) });
    if info == device.as_raw() {
        return;
    }
    // A deleted partition lasts until its last user or NVMEM consumer has gone. An unbind will not
    // find it in the list, so it must give up its NVMEM device and its node now.
    // SAFETY: The partition is still registered, and its NVMEM device is its child. It has left the
    // list, and the core reads these fields only after this notifier has returned.
    unsafe {
        let partition = &raw mut (*info).dev;
        let nvmem = &raw mut (*info).nvmem;
        device.held_nvmem().unregister(partition, nvmem);
        bindings::device_remove_of_node(partition);
    }
}

/// The registration of this module's `mtd_notifier`, which ends on drop.
///
/// # Invariants
///
/// The `mtd_notifier` is registered with `register_mtd_user()`.
pub(super) struct Notifier(Pin<KBox<Opaque<bindings::mtd_notifier>>>);

// SAFETY: Any thread may unregister a notifier.
unsafe impl Send for Notifier {}

// SAFETY: No method takes `&self`.
unsafe impl Sync for Notifier {}

impl Notifier {
    /// # Safety
    ///
    /// The result must be dropped before this module is unloaded.
    pub(super) unsafe fn new() -> Result<Self> {
        let notifier = bindings::mtd_notifier {
            add: Some(add),
            remove: Some(remove),
            ..Default::default()
        };
        let notifier = KBox::pin(Opaque::new(notifier), GFP_KERNEL)?;
        // SAFETY: The notifier is complete, and pinned until it is unregistered.
        unsafe { bindings::register_mtd_user(notifier.get()) };
        // INVARIANT: The notifier has just been registered.
        Ok(Self(notifier))
    }
}

impl Drop for Notifier {
    fn drop(&mut self) {
        // SAFETY: By the invariant the notifier is registered.
        unsafe { bindings::unregister_mtd_user(self.0.get()) };
    }
}
