// SPDX-License-Identifier: GPL-2.0

//! Registering a device with the MTD core.

use core::ptr;

use kernel::{
    device::{self, Bound},
    devres,
    error::to_result,
    prelude::*,
    sync::Arc,
};

use super::{
    callbacks, concat, device::Device, kind::Kind, operations::Operations, removal,
    removal_queue::RemovalQueue,
};
use crate::bindings;

/// Optional settings for [`Registration::register_with`].
#[derive(Clone, Copy, Default)]
pub struct RegistrationOptions<'a> {
    /// The name of the MTD device, in place of the parent's label or name.
    pub name: Option<&'a CStr>,
    /// The names of the partition parsers to try, in order. `None` selects the MTD core's default,
    /// which is `cmdlinepart` and then `ofpart`.
    pub parsers: Option<&'a [&'a CStr]>,
}

/// A registered MTD device, with the partitions that the command line or the device tree gives it.
///
/// The parent device owns the registration, and drops it at unbind. That flushes the users' pending
/// writes, waits for running operations, and releases the driver. The driver does not get the
/// registration, because leaking it would leave the core calling into an unloaded module.
///
/// # Invariants
///
/// `register_master` has been called for the device, and the device has not been removed.
pub struct Registration(Arc<Device>);

impl Registration {
    /// Registers an MTD device that stays until `parent` is unbound. The device is named after the
    /// `label` property of `parent`, or else after `parent` itself. `driver` may be called before
    /// this function returns. Fails with `EINVAL` if the description is inconsistent.
    pub fn register(
        parent: &device::Device<Bound>,
        description: impl Into<Kind>,
        driver: Arc<dyn Operations>,
    ) -> Result {
        Self::register_with(parent, description, driver, RegistrationOptions::default())
    }

    /// Registers an MTD device as [`Registration::register`] does, with the name and the partition
    /// parsers in `options`.
    pub fn register_with(
        parent: &device::Device<Bound>,
        description: impl Into<Kind>,
        driver: Arc<dyn Operations>,
        options: RegistrationOptions<'_>,
    ) -> Result {
        Self::add(parent, description.into(), driver, options)
    }

    /// The body of [`Registration::register`]. It is neither generic nor inlined, so that the
    /// callbacks that it installs are code of this module and not of the driver's.
    #[inline(never)]
    fn add(
        parent: &device::Device<Bound>,
        kind: Kind,
        driver: Arc<dyn Operations>,
        options: RegistrationOptions<'_>,
    ) -> Result {
        let parsers = options.parsers.map(null_terminated).transpose()?;
        let parsers = parsers.as_ref().map_or(ptr::null(), |list| list.as_ptr());
        let device = Device::new(
            parent,
            options.name,
            kind,
            callbacks::LAYOUT,
            concat::applies_to(parent),
            driver,
        )?;
        device.update_stats(0, 0, count_bad_blocks(&device)?);

        let raw_parent = bindings::raw_device(parent);
        // SAFETY: The struct is initialised, and nothing else knows of it yet.
        let info = unsafe { &mut *device.as_raw() };
        device.kind.fill(info);
        callbacks::install(&device, info);
        info.priv_ = Device::magic();
        info.name = device.name.as_char_ptr();
        info.dev.parent = raw_parent;
        if device.concatenated {
            device
                .list()
                .add_partition_range(0..device.kind.size(), true)?;
            device.update_list(|_| ());
            concat::keep_forever(parent, &device).inspect_err(|_| device.detach_driver())?;
        }
        // An orphan whose last user has just gone is unregistered first, to free its device number.
        RemovalQueue::flush();
        // SAFETY: The struct is complete and the parent is bound. The registration below keeps the
        // struct alive until it has been unregistered. `parsers` is null or comes from
        // `null_terminated`, and its strings are borrowed for this call.
        let result = unsafe {
            bindings::flash_shim_mtd_set_of_node(device.as_raw(), raw_parent);
            register_master(&device, parsers)
        };
        // INVARIANT: `register_master` has just been called.
        let registration = Self(device);
        // After a failure, dropping the registration removes whatever the core has added.
        result?;
        devres::register(parent, registration, GFP_KERNEL)
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        // SAFETY: By the invariant the core has been given the device, and only this removes it.
        // A registration is dropped in the parent's probe or unbind, so the parent is registered.
        unsafe { removal::remove(&self.0) };
    }
}

/// Returns pointers to `strings`, followed by a null pointer.
fn null_terminated(strings: &[&CStr]) -> Result<KVec<*const c_char>> {
    let mut list = KVec::new();
    for string in strings {
        list.push(string.as_char_ptr(), GFP_KERNEL)?;
    }
    list.push(ptr::null(), GFP_KERNEL)?;
    Ok(list)
}

/// Calls `mtd_device_parse_register()`, and leaves the device fit for `mtd_device_unregister()`
/// whether that succeeds or not.
///
/// When the core fails late, it deletes the master but not the partitions below it, and wipes the
/// `struct device` that is their parent. To prevent that, our notifier takes a second reference to
/// the master as the core adds it. A failing core then drops only its own, and the master stays.
///
/// # Safety
///
/// The `mtd_info` must be complete, its parent must be bound, and this must be the first call for
/// it. The caller must pass the device to [`removal::remove`], even after a failure. `parsers`
/// must be null, or point to a null-terminated array of C strings.
unsafe fn register_master(device: &Device, parsers: *const *const c_char) -> Result {
    let master = device.as_raw();
    // SAFETY: The struct is complete. The parent is bound, so the core finds the owning module.
    let result = to_result(unsafe {
        bindings::mtd_device_parse_register(master, parsers, ptr::null_mut(), ptr::null(), 0)
    });
    // SAFETY: `master` is valid. A master that has partitions may be left unregistered.
    let is_registered = unsafe { bindings::flash_shim_mtd_is_registered(master) };

    if result.is_err() {
        // The core has unregistered the OTP area's NVMEM device but kept the pointer. A consumer
        // that got the device meanwhile still reads through the master, so removal waits for it.
        // SAFETY: Only unregistration reads the pointer. The parent is bound, and the core adds no
        // child to it after it has unregistered the NVMEM device.
        unsafe {
            let (parent, slot) = (device.raw_parent(), &raw mut (*master).otp_factory_nvmem);
            device.held_nvmem().track_unregistered(parent, slot);
        }
        if is_registered {
            // SAFETY: The notifier's reference has replaced the core's. The core has announced the
            // master's removal, and will do so again in `mtd_device_unregister()`.
            unsafe { device.add_to_list(master) };
        }
    } else if is_registered {
        // SAFETY: This is the notifier's reference, and the core still has its own.
        unsafe { bindings::flash_shim_mtd_put_reference(master) };
    }
    result
}

/// Counts the bad blocks of the whole chip. The core does that for partitions, but not for a
/// master.
fn count_bad_blocks(device: &Device) -> Result<i32> {
    let Some((size, block_size)) = device.kind.nand().map(|nand| (nand.size, nand.block_size))
    else {
        return Ok(0);
    };
    device.with_driver(|driver| {
        let mut blocks = 0..size >> block_size.trailing_zeros();
        blocks.try_fold(0i32, |count, block| {
            let bad = driver.is_bad(block * u64::from(block_size))?;
            Ok(count.saturating_add(bad.into()))
        })
    })
}
