// SPDX-License-Identifier: GPL-2.0

//! Exclusive use of a range of physical addresses, from `request_mem_region()`.

use kernel::{io::resource::Resource, prelude::*};

use crate::{bindings, this_module::ModuleRef};

/// A requested range of physical addresses, which is released on drop.
///
/// The kernel crate's `Region` does not work for a device-tree device: it releases a range through
/// the device's own resource, which is in no resource tree.
///
/// # Invariants
///
/// `request_mem_region()` has succeeded for `start` and `size`.
pub(super) struct MemRegion {
    start: bindings::resource_size_t,
    size: bindings::resource_size_t,
    _module: ModuleRef,
}

impl MemRegion {
    // Not inlined, so that the region's name is a string in this module and not in the caller's.
    #[inline(never)]
    pub(super) fn new(resource: &Resource) -> Result<Self> {
        let (start, size) = (resource.start(), resource.size());
        // SAFETY: The name is static, and the `ModuleRef` keeps its module loaded.
        let region = unsafe { bindings::request_mem_region(start, size, c"flash".as_char_ptr()) };
        // INVARIANT: The request has just succeeded.
        (!region.is_null())
            .then(|| Self {
                start,
                size,
                _module: ModuleRef::new(),
            })
            .ok_or(EBUSY)
    }
}

impl Drop for MemRegion {
    fn drop(&mut self) {
        // SAFETY: By the invariant the range is ours.
        unsafe { bindings::release_mem_region(self.start, self.size) };
    }
}
