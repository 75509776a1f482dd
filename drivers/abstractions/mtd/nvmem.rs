// SPDX-License-Identifier: GPL-2.0

//! Removal of the non-volatile memory (NVMEM) devices that the MTD core creates for each MTD
//! device.
//!
//! An NVMEM consumer reads through the MTD device without holding a reference to it, and an NVMEM
//! device exists until its provider and all its consumers have released it. So removal drops the
//! provider's reference early, in place of the core, and keeps the MTD device registered until the
//! last consumer has gone.

use core::ptr::{self, NonNull};

use kernel::{device, prelude::*, sync::aref::ARef};

use crate::bindings;

/// The NVMEM devices that have been unregistered, but that a consumer still holds.
#[derive(Default)]
pub(super) struct HeldNvmem {
    devices: KVec<ARef<device::Device>>,
    /// Whether a device that a consumer holds could not be added to `devices`, for lack of memory.
    /// Such a device counts as held for ever.
    untracked: bool,
}

fn is_released(device: &device::Device) -> bool {
    // SAFETY: The device is valid. Once NVMEM has released it, the caller has the only reference.
    unsafe { bindings::flash_shim_device_references(bindings::raw_device(device)) == 1 }
}

/// Returns the child of `parent` that is the `struct device` of `nvmem`, which may be null or
/// dangle. An unregistered NVMEM device stays a child for as long as a consumer holds it.
///
/// # Safety
///
/// `parent` must be valid.
unsafe fn find_device(
    parent: *mut bindings::device,
    nvmem: *mut bindings::nvmem_device,
) -> Option<ARef<device::Device>> {
    // SAFETY: `parent` is valid, and the search does not dereference `nvmem`. It returns null or a
    // counted reference to a `struct device`, of which `Device` is a transparent wrapper.
    unsafe {
        let device = NonNull::new(bindings::flash_shim_nvmem_device(parent, nvmem))?;
        Some(ARef::from_raw(device.cast()))
    }
}

impl HeldNvmem {
    /// Unregisters the NVMEM device that `slot` points to, if any, and clears `slot`. Keeps track
    /// of the device if a consumer still holds it.
    ///
    /// # Safety
    ///
    /// `slot` must be valid for reads and writes, with no concurrent access. It must hold null or
    /// an NVMEM device that is a child of `parent`.
    pub(super) unsafe fn unregister(
        &mut self,
        parent: *mut bindings::device,
        slot: *mut *mut bindings::nvmem_device,
    ) {
        // SAFETY: The caller guarantees that `slot` is ours to change. The core accepts null there.
        let nvmem = unsafe { slot.replace(ptr::null_mut()) };
        if nvmem.is_null() {
            return;
        }
        // SAFETY: We own the provider's reference, so the NVMEM device and its parent are valid.
        let device = unsafe {
            let device = find_device(parent, nvmem);
            bindings::flash_shim_nvmem_unregister(nvmem);
            device
        };
        self.track(device);
    }

    /// Clears `slot`, whose NVMEM device the core has already unregistered and may have freed.
    /// Keeps track of the device if a consumer still holds it.
    ///
    /// # Safety
    ///
    /// `slot` must be valid for reads and writes, with no concurrent access. `parent` must be
    /// valid, and must have got no new child since the NVMEM device was unregistered.
    pub(super) unsafe fn track_unregistered(
        &mut self,
        parent: *mut bindings::device,
        slot: *mut *mut bindings::nvmem_device,
    ) {
        // SAFETY: The caller guarantees that `slot` is ours to change, that `parent` is valid, and
        // that no other child has reused the NVMEM device's memory.
        self.track(unsafe { find_device(parent, slot.replace(ptr::null_mut())) });
    }

    fn track(&mut self, device: Option<ARef<device::Device>>) {
        if let Some(device) = device.filter(|device| !is_released(device)) {
            // SAFETY: The device is valid. It holds no reference to its device-tree node, which
            // may be freed once the parent has been unbound.
            unsafe { (*bindings::raw_device(&device)).of_node = ptr::null_mut() };
            self.untracked |= self.devices.push(device, GFP_KERNEL).is_err();
        }
    }

    /// Whether the consumers have released every NVMEM device that has been unregistered.
    pub(super) fn all_released(&mut self) -> bool {
        if !self.devices.is_empty() {
            // SAFETY: The call has no requirements. It waits for the work item that frees device
            // links, because those hold references to the NVMEM device.
            unsafe { bindings::device_link_wait_removal() };
            self.devices.retain(|device| !is_released(device));
        }
        self.devices.is_empty() && !self.untracked
    }
}
