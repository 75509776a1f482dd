// SPDX-License-Identifier: GPL-2.0

//! References to `flash-abstractions`, the kernel module that contains this crate.
//!
//! Generic and inlined code is compiled into the module that uses it, where [`THIS_MODULE`] would
//! name that other module. So only statics and functions that are never inlined may use the
//! constant.

use crate::bindings;

#[cfg(MODULE)]
extern "C" {
    /// The `struct module` of this module. Only its address is used.
    static __this_module: kernel::types::Opaque<u8>;
}

/// C's `THIS_MODULE`: the `struct module` of `flash-abstractions`.
#[cfg(MODULE)]
pub(crate) const THIS_MODULE: *mut bindings::module = (&raw const __this_module).cast_mut().cast();

/// C's `THIS_MODULE`, which is null in built-in code.
#[cfg(not(MODULE))]
pub(crate) const THIS_MODULE: *mut bindings::module = core::ptr::null_mut();

/// A reference that keeps `flash-abstractions` loaded. Leaking it keeps the module loaded for ever.
///
/// # Invariants
///
/// This value owns one count of the module's reference counter.
pub(crate) struct ModuleRef(());

impl ModuleRef {
    #[inline(never)]
    pub(crate) fn new() -> Self {
        // SAFETY: The module's code is running, so the module is loaded. The call accepts null.
        unsafe { bindings::flash_shim_module_get(THIS_MODULE) };
        // INVARIANT: The reference has just been taken.
        Self(())
    }
}

impl Drop for ModuleRef {
    #[inline(never)]
    fn drop(&mut self) {
        // SAFETY: By the invariant we own a reference. The module outlasts the rest of this call:
        // the caller is a module that depends on it, or work that its exit waits for.
        unsafe { bindings::flash_shim_module_put(THIS_MODULE) };
    }
}
