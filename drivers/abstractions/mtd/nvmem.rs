// SPDX-License-Identifier: GPL-2.0

//! The NVMEM devices that the MTD core makes, whose consumers read without holding the MTD device.
//!
//! An NVMEM device stays until its provider and all consumers have let go. So we let go in the
//! core's place, early, and keep the MTD device for as long as any of them is still there.

use core::ptr::{self, NonNull};

use kernel::{device, prelude::*, sync::aref::ARef};

use crate::bindings;

/// Those that consumers have held on to.
#[derive(Default)]
pub(super) struct HeldNvmem {
    devices: KVec<ARef<device::Device>>,
    /// There is one that we cannot watch.
    untracked: bool,
}

fn is_released(device: &device::Device) -> bool {
    // SAFETY: The device is valid. Its own reference is the last that unregistering it drops.
    unsafe { bindings::flash_shim_device_references(bindings::raw_device(device)) == 1 }
}

impl HeldNvmem {
    /// Drops the provider's reference in `slot`, if it is still there.
    ///
    /// # Safety
    ///
    /// `slot` must be valid, ours to change, and null or an NVMEM device below `parent`.
    pub(super) unsafe fn unregister(
        &mut self,
        parent: *mut bindings::device,
        slot: *mut *mut bindings::nvmem_device,
    ) {
        // SAFETY: The caller promises it. The core accepts a null pointer there.
        let nvmem = unsafe { slot.replace(ptr::null_mut()) };
        if nvmem.is_null() {
            return;
        }
        // SAFETY: We own the provider's reference. The search gives null, or a counted reference
        // to a device, of which `Device` is a transparent wrapper.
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

    pub(super) fn all_released(&mut self) -> bool {
        if !self.devices.is_empty() {
            // SAFETY: The call only waits. Device links hold references, and end in a work item.
            unsafe { bindings::device_link_wait_removal() };
            self.devices.retain(|device| !is_released(device));
        }
        self.devices.is_empty() && !self.untracked
    }
}
