// SPDX-License-Identifier: GPL-2.0

//! Allocating memory where reclaim must not start or wait for I/O.

use crate::bindings;

/// Calls `allocate` as if with `GFP_NOIO`, which the kernel crate lacks. This also covers the
/// allocations of any C function that it calls.
pub(crate) fn without_reclaim_io<T>(allocate: impl FnOnce() -> T) -> T {
    // SAFETY: The call only sets a flag of the current task.
    let flags = unsafe { bindings::flash_shim_memalloc_noio_save() };
    let result = allocate();
    // SAFETY: `flags` comes from the matching call above, in the same task.
    unsafe { bindings::flash_shim_memalloc_noio_restore(flags) };
    result
}
