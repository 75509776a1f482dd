// SPDX-License-Identifier: GPL-2.0

//! Platform devices for the children of a device-tree node, with access to data of their parent.
//!
//! This serves a bus that is too small to need a `struct bus_type` of its own. The parent's driver
//! calls [`populate`], and each child's driver calls [`parent_data`].
//!
//! C header: [`include/linux/of_platform.h`](srctree/include/linux/of_platform.h)
//!
//! # Examples
//!
//! A parent shares the clock of its bus with the drivers of its children.
//!
//! ```
//! use flash_abstractions::child_devices;
//! use kernel::{
//!     device::{Bound, Device},
//!     prelude::*,
//!     sync::Arc,
//! };
//!
//! struct SharedBus {
//!     clock_hz: u32,
//! }
//!
//! fn probe_parent(device: &Device<Bound>) -> Result {
//!     let bus = Arc::new(SharedBus { clock_hz: 500_000 }, GFP_KERNEL)?;
//!     child_devices::populate(device, bus)
//! }
//!
//! fn probe_child(device: &Device<Bound>) -> Result {
//!     let bus = child_devices::parent_data::<SharedBus>(device).ok_or(ENODEV)?;
//!     dev_info!(device, "the bus runs at {} Hz\n", bus.clock_hz);
//!     Ok(())
//! }
//! ```

use kernel::{
    device::{Bound, Device},
    error::to_result,
    prelude::*,
    sync::Arc,
};

use crate::{bindings, device_data};

/// Adds a platform device for each available child node of `parent`, and makes `shared` available
/// to their drivers through [`parent_data`]. The children may be probed before this function
/// returns, and are removed when `parent` is unbound.
pub fn populate<T: Send + Sync + 'static>(parent: &Device<Bound>, shared: Arc<T>) -> Result {
    device_data::attach(parent, shared)?;
    // SAFETY: The device is valid and bound.
    to_result(unsafe {
        bindings::flash_shim_devm_of_platform_populate(bindings::raw_device(parent))
    })
}

/// Returns the value that the driver of `child`'s parent passed to [`populate`], or `None` if it
/// passed no `Arc<T>`.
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
