// SPDX-License-Identifier: GPL-2.0

//! The module that holds this crate.
//!
//! Generic and inlined code is compiled into the module that uses it, where [`THIS_MODULE`] would name
//! that one. So only statics and functions that are never inlined may mention it.

use crate::bindings;

#[cfg(MODULE)]
extern "C" {
    /// Only its address is used.
    static __this_module: kernel::types::Opaque<u8>;
}

/// C's `THIS_MODULE`.
#[cfg(MODULE)]
pub(crate) const THIS_MODULE: *mut bindings::module = (&raw const __this_module).cast_mut().cast();

/// C's `THIS_MODULE`.
#[cfg(not(MODULE))]
pub(crate) const THIS_MODULE: *mut bindings::module = core::ptr::null_mut();

/// Keeps this module loaded. Leaking it keeps it so for good.
///
/// # Invariants
///
/// It owns one reference to the module.
pub(crate) struct ModuleRef(());

impl ModuleRef {
    #[inline(never)]
    pub(crate) fn new() -> Self {
        // SAFETY: The module's code is running, so it is there. The call accepts null.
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
