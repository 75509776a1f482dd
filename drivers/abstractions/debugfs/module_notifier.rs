// SPDX-License-Identifier: GPL-2.0

//! Removes the directories that a module leaves behind.

use kernel::{error::to_result, prelude::*, types::Opaque};

use super::registry::{self, REGISTRY};
use crate::bindings;

/// # Invariants
///
/// The notifier is registered.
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
        // INVARIANT: It has just been registered.
        Ok(Self(notifier))
    }
}

impl Drop for ModuleNotifier {
    fn drop(&mut self) {
        // SAFETY: By the invariant it is registered. The call waits for a running notification.
        unsafe { bindings::flash_shim_unregister_module_notifier(self.0.get()) };
        // All of our users have gone, so what is left has no files.
        registry::remove(&|_| true);
    }
}

/// A module is going once it has exited, or has failed to start. Its code is still there.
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
        // SAFETY: The caller promises it, and the call only compares addresses.
        let is_going = |code_address| unsafe {
            bindings::flash_shim_within_module(code_address, module.cast())
        };
        registry::remove(&|entry| entry.code_addresses().any(is_going));
    }
    bindings::NOTIFY_DONE as c_int
}
