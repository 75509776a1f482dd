// SPDX-License-Identifier: GPL-2.0

//! Platform devices for the child nodes of a device, which share a value of their parent's.
//!
//! This serves a bus that is too small to deserve a `struct bus_type`.
//!
//! C header: [`include/linux/of_platform.h`](srctree/include/linux/of_platform.h)

use core::any::Any;

use kernel::{
    device::{Bound, Device},
    devres,
    error::to_result,
    prelude::*,
    sync::Arc,
};

use crate::bindings;

/// The address of a bound device, and the `Arc` that it has for its children.
type Heirloom = (usize, KBox<dyn Any + Send>);

kernel::sync::global_lock! {
    // SAFETY: The module's `init` initialises it, before any user of this crate runs.
    pub(crate) unsafe(uninit) static HEIRLOOMS: Mutex<KVec<Heirloom>> = KVec::new();
}

/// Takes what a device has out of [`static@HEIRLOOMS`], when that is unbound.
struct Will(usize);

impl Drop for Will {
    fn drop(&mut self) {
        let mut all = HEIRLOOMS.lock();
        let index = all.iter().position(|(parent, _)| *parent == self.0);
        let heirloom = index.and_then(|index| all.remove(index).ok());
        // Its destructor may want the lock.
        drop(all);
        drop(heirloom);
        // There is no more, and the module's exit would not free the list.
        let mut all = HEIRLOOMS.lock();
        if all.is_empty() {
            *all = KVec::new();
        }
    }
}

/// Adds a device for each available child node, until `parent` is unbound. They may be probed
/// before this returns.
pub fn populate<T: Send + Sync + 'static>(parent: &Device<Bound>, shared: Arc<T>) -> Result {
    let raw = bindings::raw_device(parent);
    let heirloom: KBox<dyn Any + Send> = KBox::new(shared, GFP_KERNEL)?;
    devres::register(parent, Will(raw.addr()), GFP_KERNEL)?;
    HEIRLOOMS.lock().push((raw.addr(), heirloom), GFP_KERNEL)?;
    // SAFETY: The device is valid and bound.
    to_result(unsafe { bindings::flash_shim_devm_of_platform_populate(raw) })
}

/// What the parent of `child` has given to [`populate`], if that is a `T`.
pub fn inherit<T: Send + Sync + 'static>(child: &Device<Bound>) -> Option<Arc<T>> {
    // SAFETY: The device is valid, and keeps its parent while it is bound.
    let parent = unsafe { (*bindings::raw_device(child)).parent };
    let all = HEIRLOOMS.lock();
    let (_, heirloom) = all.iter().find(|(other, _)| *other == parent.addr())?;
    (**heirloom).downcast_ref().cloned()
}
