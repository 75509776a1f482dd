// SPDX-License-Identifier: GPL-2.0

//! Platform devices for the child nodes of a device, which share a value of their parent's.
//!
//! This serves a bus that is too small to deserve a `struct bus_type`.
//!
//! C header: [`include/linux/of_platform.h`](srctree/include/linux/of_platform.h)

use kernel::{
    device::{Bound, Device},
    error::to_result,
    prelude::*,
    sync::Arc,
};

use crate::{bindings, device_data};

/// Adds a device for each available child node, until `parent` is unbound. They may be probed
/// before this returns.
pub fn populate<T: Send + Sync + 'static>(parent: &Device<Bound>, shared: Arc<T>) -> Result {
    device_data::attach(parent, shared)?;
    // SAFETY: The device is valid and bound.
    to_result(unsafe {
        bindings::flash_shim_devm_of_platform_populate(bindings::raw_device(parent))
    })
}

/// What the parent of `child` has given to [`populate`], if that is a `T`.
pub fn parent_data<T: Send + Sync + 'static>(child: &Device<Bound>) -> Option<Arc<T>> {
    // SAFETY: The device is valid, and keeps its parent while it is bound.
    let parent = unsafe { (*bindings::raw_device(child)).parent };
    if parent.is_null() {
        return None;
    }
    // SAFETY: The parent is valid for as long as `child` is bound.
    device_data::find(unsafe { Device::from_raw(parent) })
}

#[doc(hidden)]
pub use parent_data as inherit;
