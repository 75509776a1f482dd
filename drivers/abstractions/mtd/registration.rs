// SPDX-License-Identifier: GPL-2.0

//! Adding a device to the MTD core, and taking it away.

use core::ptr;

use kernel::{
    device::{self, Bound},
    devres,
    error::to_result,
    prelude::*,
    sync::Arc,
};

use super::{callbacks, device::Device, Description, Operations};
use crate::bindings;

/// A device that users can see, with its partitions from the command line or the device tree.
///
/// It is dropped when the parent is unbound, which waits for running operations and lets go of the
/// driver. A driver that held it could leak it, and leave the core calling into an unloaded module.
///
/// # Invariants
///
/// The device is registered.
pub struct Registration(Arc<Device>);

impl Registration {
    /// Registers a device. It is named after the `label` of `parent`, or else after `parent`.
    /// `driver` may be called before this returns.
    pub fn register(
        parent: &device::Device<Bound>,
        description: Description,
        driver: Arc<dyn Operations>,
    ) -> Result {
        let device = Device::new(parent, description, driver)?;
        device.count(0, 0, count_bad_blocks(&device)?);

        let raw_parent = bindings::raw_device(parent);
        // SAFETY: The struct is initialised, and nothing else knows of it yet.
        let info = unsafe { &mut *device.as_raw() };
        device.description.fill(info);
        callbacks::install(info);
        info.dev.parent = raw_parent;
        // SAFETY: The struct is complete, and `device` keeps it and its parent alive until it has
        // been unregistered. The parent is bound, so the core finds the module that owns it.
        let status = unsafe {
            bindings::flash_shim_mtd_set_of_node(device.as_raw(), raw_parent);
            bindings::mtd_device_parse_register(
                device.as_raw(),
                ptr::null(),
                ptr::null_mut(),
                ptr::null(),
                0,
            )
        };
        // A partition that came and went may have found a user.
        to_result(status).inspect_err(|_| device.cut_off())?;
        // INVARIANT: The registration has just succeeded.
        devres::register(parent, Self(device), GFP_KERNEL)
    }

    /// Tells whether UBI has put its device below ours.
    fn carries_ubi(&self) -> bool {
        /// # Safety
        ///
        /// `child` must be a registered device.
        unsafe extern "C" fn is_ubi(child: *mut bindings::device, _: *mut c_void) -> c_int {
            // SAFETY: A registered device's class is null or registered, and so has a name.
            let name = unsafe {
                let class = (*child).class;
                (!class.is_null()).then(|| CStr::from_char_ptr((*class).name))
            };
            (name == Some(c"ubi")).into()
        }

        // SAFETY: `info` is valid. The call accepts a device that was never added, as the master
        // of partitions is, and passes only registered children.
        unsafe {
            let device = &raw mut (*self.0.as_raw()).dev;
            bindings::device_for_each_child(device, ptr::null_mut(), Some(is_ubi)) != 0
        }
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        self.0.cut_off();
        // The core wipes the `struct device` of an unpartitioned master as it unregisters it,
        // although UBI still refers to it. Such a device has to stay until UBI is detached.
        if self.carries_ubi() && self.0.orphan() {
            return;
        }
        // SAFETY: By the invariant the device is registered, and it has not been orphaned.
        unsafe { self.0.unregister() };
    }
}

/// The core counts the bad blocks of partitions, but not those of their master.
fn count_bad_blocks(device: &Device) -> Result<u32> {
    let Description {
        size, block_size, ..
    } = device.description;
    device.call(|driver| {
        let mut blocks = 0..size >> block_size.trailing_zeros();
        blocks.try_fold(0u32, |count, block| {
            let bad = driver.is_bad(block * u64::from(block_size))?;
            Ok(count.saturating_add(bad.into()))
        })
    })
}
