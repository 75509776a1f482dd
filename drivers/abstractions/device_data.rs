// SPDX-License-Identifier: GPL-2.0

//! Values that belong to a bound device, and that can be looked up by their type.
//!
//! [`kernel::devres::register`] also drops a value at unbind, but offers no way to find it again.
//!
//! C header: [`include/linux/device/devres.h`](srctree/include/linux/device/devres.h)

use core::any::Any;

use kernel::{
    device::{Bound, Device},
    prelude::*,
    sync::Arc,
};

use crate::bindings;

/// The content of each device resource that this module adds.
type Value = KBox<dyn Any + Send + Sync>;

/// Inspects a value under the device's spinlock, and returns true to end the search.
type Visitor<'a> = &'a mut dyn FnMut(&dyn Any) -> bool;

/// Keeps `value` until `device` is unbound.
pub(crate) fn attach<T: Send + Sync + 'static>(device: &Device<Bound>, value: Arc<T>) -> Result {
    add_resource(device, KBox::new(value, GFP_KERNEL)?)
}

/// Returns the `T` that was last attached to `device`, unless the device has been unbound since.
pub(crate) fn find<T: Send + Sync + 'static>(device: &Device) -> Option<Arc<T>> {
    let mut found = None;
    search(device, &mut |value| {
        found = value.downcast_ref().cloned();
        found.is_some()
    });
    found
}

// Not inlined, because the address of `release` identifies our resources and must be unique.
#[inline(never)]
fn add_resource(device: &Device<Bound>, value: Value) -> Result {
    // SAFETY: The name is a static C string. A module that binds the device depends on this one,
    // so the name and `release` outlast the resource.
    let resource = unsafe {
        bindings::__devres_alloc_node(
            Some(release),
            size_of::<Value>(),
            bindings::GFP_KERNEL,
            bindings::NUMA_NO_NODE,
            c"flash_device_data".as_char_ptr(),
        )
    };
    if resource.is_null() {
        return Err(ENOMEM);
    }
    // SAFETY: The resource has room for a `Value`, and is aligned as memory from `kmalloc()` is.
    // The device is bound, so the driver core will call `release`.
    unsafe {
        resource.cast::<Value>().write(value);
        bindings::devres_add(bindings::raw_device(device), resource);
    }
    Ok(())
}

// Not inlined, because the address of `release` identifies our resources and must be unique.
#[inline(never)]
fn search(device: &Device, mut visitor: Visitor<'_>) {
    let (device, visitor) = (bindings::raw_device(device), (&raw mut visitor).cast());
    // SAFETY: The device is valid, and `visitor` points to a `Visitor` during the call.
    unsafe { bindings::devres_find(device, Some(release), Some(visit), visitor) };
}

/// # Safety
///
/// `resource` must hold a [`Value`], and `visitor` must point to a [`Visitor`].
unsafe extern "C" fn visit(
    _device: *mut bindings::device,
    resource: *mut c_void,
    visitor: *mut c_void,
) -> c_int {
    // SAFETY: The caller guarantees both types. The driver core holds the lock of the device's
    // resource list, so the value is not released during this call.
    let (value, visitor) = unsafe {
        (
            &*resource.cast::<Value>(),
            &mut *visitor.cast::<Visitor<'_>>(),
        )
    };
    visitor(&**value).into()
}

/// # Safety
///
/// `resource` must hold a [`Value`], which must not be used again.
unsafe extern "C" fn release(_device: *mut bindings::device, resource: *mut c_void) {
    // SAFETY: The caller guarantees that the value is valid, and is dropped only here.
    unsafe { resource.cast::<Value>().drop_in_place() };
}
