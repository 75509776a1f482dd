// SPDX-License-Identifier: GPL-2.0

//! Values that must be dropped when a device is unbound, even if their owner is kept or leaked.
//!
//! [`kernel::devres::Devres`] does the same job, but its guard is an RCU read lock. The users of a
//! [`Slot`] need to sleep while they hold the value.

use kernel::{
    device::{Bound, Device},
    devres,
    prelude::*,
    sync::{Arc, Mutex},
};

/// Holds a value until a [`Revoker`] takes it out.
pub(crate) type Slot<T> = Arc<Mutex<Option<T>>>;

/// A guard that drops the value in a shared `Slot` when it is itself dropped, after waiting for
/// whoever is using the value.
pub(crate) struct Revoker<T: Unpin>(pub(crate) Slot<T>);

impl<T: Unpin> Drop for Revoker<T> {
    fn drop(&mut self) {
        // Dropping the value may unbind other devices, so the lock is released first.
        let value = self.0.lock().take();
        drop(value);
    }
}

/// Makes the driver core drop the value in `slot` when it unbinds `device`. If this call fails, the
/// value is dropped at once.
pub(crate) fn revoke_at_unbind<T>(device: &Device<Bound>, slot: &Slot<T>) -> Result
where
    T: Send + Unpin + 'static,
{
    devres::register(device, Revoker(slot.clone()), GFP_KERNEL)
}
