// SPDX-License-Identifier: GPL-2.0

//! A value that cannot be leaked past the unbinding of a device.

use core::marker::PhantomData;

use kernel::{
    device::{Bound, Device},
    devres, new_mutex,
    prelude::*,
    sync::{Arc, Mutex},
};

/// One of two handles to a value. The first to be dropped drops the value.
struct End<T: Unpin>(Arc<Mutex<Option<T>>>);

impl<T: Unpin> Drop for End<T> {
    fn drop(&mut self) {
        // Dropping the value may unbind other devices, so the lock is given up first.
        let value = self.0.lock().take();
        drop(value);
    }
}

/// Owns a value, which the driver core drops at the device's unbinding if nobody else has.
pub(super) struct Tether<'bound, T: Unpin>(End<T>, PhantomData<&'bound Device<Bound>>);

impl<'bound, T: Send + Unpin + 'static> Tether<'bound, T> {
    pub(super) fn new(device: &'bound Device<Bound>, value: T) -> Result<Self> {
        let shared = Arc::pin_init(new_mutex!(Some(value)), GFP_KERNEL)?;
        devres::register(device, End(shared.clone()), GFP_KERNEL)?;
        Ok(Self(End(shared), PhantomData))
    }

    /// Fails with `ENODEV` once the device's resources have been released.
    #[cfg_attr(not(CONFIG_SPI_MASTER), expect(dead_code))]
    pub(super) fn with(&self, f: impl FnOnce(&T) -> Result) -> Result {
        f((*self.0 .0.lock()).as_ref().ok_or(ENODEV)?)
    }
}
