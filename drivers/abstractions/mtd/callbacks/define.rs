// SPDX-License-Identifier: GPL-2.0

//! Helpers for defining `mtd_info` callbacks.

use core::ops::Range;

use kernel::prelude::*;

use crate::{
    bindings::loff_t,
    mtd::{device::Device, operations::Operations},
};

/// Defines `extern "C"` callbacks that take the master's `mtd_info` first. Each body gets the
/// `Device` under the name of its first parameter, and returns a `Result<c_int>`. `Device` and
/// `mtd_info` must be in scope where the macro is used.
macro_rules! callbacks {
    ($(fn $name:ident($device:ident $(, $argument:ident: $type:ty)*) $body:block)*) => {$(
        /// # Safety
        ///
        /// Only the MTD core may call this, as a callback in the `mtd_info` of a `Device`.
        unsafe extern "C" fn $name(info: *mut mtd_info $(, $argument: $type)*) -> c_int {
            // SAFETY: The core passes the master, which is registered or has a user, and either
            // keeps the `Device` alive.
            let $device = unsafe { Device::from_raw(info) };
            kernel::error::from_result(|| $body)
        }
    )*};
}

pub(super) use callbacks;

/// Checks that `offset` and `len` lie within the device, and calls `f` with the driver and that
/// range. An empty range succeeds without a call.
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
