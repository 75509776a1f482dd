// SPDX-License-Identifier: GPL-2.0

//! The sole right to a range of the memory map.

use kernel::{io::resource::Resource, prelude::*};

use crate::{bindings, this_module::ModuleRef};

/// The kernel crate's `Region` cannot give back what it has taken of a device-tree device, whose
/// resources are in no tree.
///
/// # Invariants
///
/// The range has been requested.
pub(super) struct MemRegion {
    start: bindings::resource_size_t,
    size: bindings::resource_size_t,
    _module: ModuleRef,
}

impl MemRegion {
    // The name is to be this module's.
    #[inline(never)]
    pub(super) fn new(resource: &Resource) -> Result<Self> {
        let (start, size) = (resource.start(), resource.size());
        // SAFETY: The name is static, and the hold keeps it loaded.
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
