// SPDX-License-Identifier: GPL-2.0

//! Removes the debugfs directories that a module has leaked, when that module is unloaded.

use kernel::{error::to_result, prelude::*, types::Opaque};

use super::registry::{self, REGISTRY};
use crate::bindings;

/// The registration of the notifier that is told when any module is unloaded.
///
/// # Invariants
///
/// The `notifier_block` is registered with `register_module_notifier()`.
pub(crate) struct ModuleNotifier(Pin<KBox<Opaque<bindings::notifier_block>>>);

// SAFETY: Any thread may unregister a notifier.
unsafe impl Send for ModuleNotifier {}

// SAFETY: No method takes `&self`.
unsafe impl Sync for ModuleNotifier {}

impl ModuleNotifier {
    /// # Safety
    ///
    /// Only this module's `init` may call this, and it must keep the result until the module exits.
    pub(crate) unsafe fn new() -> Result<Self> {
        // SAFETY: A module is initialised once.
        unsafe { REGISTRY.init() };
        let notifier = bindings::notifier_block {
            notifier_call: Some(notify),
            ..Default::default()
        };
        let notifier = KBox::pin(Opaque::new(notifier), GFP_KERNEL)?;
        // SAFETY: The notifier is complete, and pinned until it is unregistered.
        to_result(unsafe { bindings::flash_shim_register_module_notifier(notifier.get()) })?;
        // INVARIANT: The notifier has just been registered.
        Ok(Self(notifier))
    }
}

impl Drop for ModuleNotifier {
    fn drop(&mut self) {
        // SAFETY: By the invariant the notifier is registered. The call waits for a running
        // notification.
        unsafe { bindings::flash_shim_unregister_module_notifier(self.0.get()) };
        // All modules that use this one have been unloaded, so only directories without files
        // remain.
        registry::remove(&|_| true);
    }
}

/// Removes each directory that has a handler in `module`, once that module has exited or has failed
/// to initialise. The module's code is still mapped then, so the handlers can be dropped.
///
/// # Safety
///
/// `module` must be a valid `struct module`.
unsafe extern "C" fn notify(
    _: *mut bindings::notifier_block,
    state: c_ulong,
    module: *mut c_void,
) -> c_int {
    if state == bindings::module_state_MODULE_STATE_GOING as c_ulong {
        // SAFETY: The caller guarantees that `module` is valid, and the call only compares
        // addresses.
        let is_going = |code_address| unsafe {
            bindings::flash_shim_within_module(code_address, module.cast())
        };
        registry::remove(&|entry| entry.code_addresses().any(is_going));
    }
    bindings::NOTIFY_DONE as c_int
}
