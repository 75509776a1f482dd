// SPDX-License-Identifier: GPL-2.0

//! What all callbacks start with.

use core::ops::Range;

use kernel::prelude::*;

use crate::{
    bindings::loff_t,
    mtd::{device::Device, operations::Operations},
};

/// Defines callbacks whose first argument is the master's `mtd_info`, and whose result is a
/// number or an error. `Device` and `mtd_info` must be in scope.
macro_rules! callbacks {
    ($(fn $name:ident($device:ident $(, $argument:ident: $type:ty)*) $body:block)*) => {$(
        /// # Safety
        ///
        /// Only the MTD core may call this, as the callback that `install` made it.
        unsafe extern "C" fn $name(info: *mut mtd_info $(, $argument: $type)*) -> c_int {
            // SAFETY: The core passes the master, which is registered or has a user, and either
            // keeps the `Device` alive.
            let $device = unsafe { Device::from_raw(info) };
            kernel::error::from_result(|| $body)
        }
    )*};
}

pub(super) use callbacks;

/// Calls the driver for a range within the device, unless that is empty.
pub(super) fn on_range(
    device: &Device,
    offset: loff_t,
    len: u64,
    f: impl FnOnce(&dyn Operations, Range<u64>) -> Result<c_int>,
) -> Result<c_int> {
    let range = device.kind.range(offset, len)?;
    if range.is_empty() {
        return Ok(0);
    }
    device.with_driver(|driver| f(driver, range))
}
