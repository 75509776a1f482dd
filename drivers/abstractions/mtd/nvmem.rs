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
        // SAFETY: We own the provider's reference. The search returns null or a counted reference
        // to a `struct device`, of which `Device` is a transparent wrapper.
        let device = unsafe {
            let device = NonNull::new(bindings::flash_shim_nvmem_device(parent, nvmem));
            bindings::flash_shim_nvmem_unregister(nvmem);
            device.map(|device| ARef::<device::Device>::from_raw(device.cast()))
        };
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
