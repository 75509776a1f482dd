// SPDX-License-Identifier: GPL-2.0

//! Lines that a device's firmware node names.

use core::ptr::NonNull;

use kernel::{
    device::{Bound, Device},
    error::{from_err_ptr, to_result},
    prelude::*,
};

use crate::bindings;

/// # Invariants
///
/// The descriptor came from `gpiod_get_optional()` and has not been put. It stays valid even if
/// its controller goes away; calls then fail.
struct Line(NonNull<bindings::gpio_desc>);

// SAFETY: A descriptor belongs to no thread.
unsafe impl Send for Line {}

// SAFETY: gpiolib does its own locking.
unsafe impl Sync for Line {}

impl Line {
    fn get(
        device: &Device<Bound>,
        name: &CStr,
        flags: bindings::gpiod_flags,
    ) -> Result<Option<Self>> {
        let device = bindings::raw_device(device);
        // SAFETY: The device is valid and the name a C string. gpiolib copies what it keeps.
        let found = unsafe { bindings::gpiod_get_optional(device, name.as_char_ptr(), flags) };
        // INVARIANT: What is neither an error nor null is a descriptor.
        Ok(NonNull::new(from_err_ptr(found)?).map(Self))
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        // SAFETY: By the invariant we own the descriptor.
        unsafe { bindings::gpiod_put(self.0.as_ptr()) };
    }
}

/// A line to read.
pub struct Input(Line);

impl Input {
    /// Claims the line in the property `NAME-gpios`, if there is one.
    pub fn get(device: &Device<Bound>, name: &CStr) -> Result<Option<Self>> {
        Ok(Line::get(device, name, bindings::gpiod_flags_GPIOD_IN)?.map(Self))
    }

    /// Turns on the line's pull-up resistor. Not every controller has one.
    pub fn pull_up(&self) -> Result {
        // The low byte names the parameter. The rest is its argument, which must not be zero.
        let config = 1 << 8 | bindings::FLASH_SHIM_BIAS_PULL_UP as c_ulong;
        // SAFETY: The descriptor is valid by the invariant of `Line`.
        to_result(unsafe { bindings::gpiod_set_config(self.as_raw(), config) })
    }

    pub(super) fn as_raw(&self) -> *mut bindings::gpio_desc {
        self.0 .0.as_ptr()
    }
}

/// A line to drive.
pub struct Output(Line);

impl Output {
    /// Claims the line in the property `NAME-gpios`, if there is one, and sets it to `active`.
    pub fn get(device: &Device<Bound>, name: &CStr, active: bool) -> Result<Option<Self>> {
        let flags = if active {
            bindings::gpiod_flags_GPIOD_OUT_HIGH
        } else {
            bindings::gpiod_flags_GPIOD_OUT_LOW
        };
        Ok(Line::get(device, name, flags)?.map(Self))
    }

    /// Drives the line.
    pub fn set(&self, active: bool) -> Result {
        // SAFETY: The descriptor is valid by the invariant of `Line`.
        to_result(unsafe { bindings::gpiod_set_value_cansleep(self.0 .0.as_ptr(), active.into()) })
    }
}
