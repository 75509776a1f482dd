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

use super::{
    callbacks, concat, device::Device, kind::Kind, operations::Operations, reaper::Reaper, removal,
};
use crate::bindings;

/// A device that users can see, with its partitions from the command line or the device tree.
///
/// It is dropped when the parent is unbound, which takes what its users have yet to write, waits
/// for running operations and lets go of the driver.
/// A driver that held it could leak it, and leave the core calling into an unloaded module.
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
        description: impl Into<Kind>,
        driver: Arc<dyn Operations>,
    ) -> Result {
        Self::add(parent, description.into(), driver)
    }

    /// Is not generic, so that it and all that it installs are this module's code.
    #[inline(never)]
    fn add(parent: &device::Device<Bound>, kind: Kind, driver: Arc<dyn Operations>) -> Result {
        let device = Device::new(
            parent,
            kind,
            callbacks::LAYOUT,
            concat::concerns(parent),
            driver,
        )?;
        device.count(0, 0, count_bad_blocks(&device)?);

        let raw_parent = bindings::raw_device(parent);
        // SAFETY: The struct is initialised, and nothing else knows of it yet.
        let info = unsafe { &mut *device.as_raw() };
        device.kind.fill(info);
        callbacks::install(&device, info);
        info.priv_ = Device::mark();
        info.dev.parent = raw_parent;
        if device.concatenated {
            device.members().add_unseen(0..device.kind.size())?;
            device.change_members(|_| ());
            concat::surrender(parent, &device).inspect_err(|_| device.cut_off())?;
        }
        // An orphan whose last user has just gone gives its number back first.
        Reaper::flush();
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
}

impl Drop for Registration {
    fn drop(&mut self) {
        // SAFETY: By the invariant the device is registered, and only we unregister it.
        unsafe { removal::remove(&self.0) };
    }
}

/// The core counts the bad blocks of partitions, but not those of their master.
fn count_bad_blocks(device: &Device) -> Result<i32> {
    let Some((size, block_size)) = device.kind.nand().map(|nand| (nand.size, nand.block_size))
    else {
        return Ok(0);
    };
    device.call(|driver| {
        let mut blocks = 0..size >> block_size.trailing_zeros();
        blocks.try_fold(0i32, |count, block| {
            let bad = driver.is_bad(block * u64::from(block_size))?;
            Ok(count.saturating_add(bad.into()))
        })
    })
}
