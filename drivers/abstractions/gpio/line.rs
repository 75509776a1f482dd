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

    fn pull_up(&self) -> Result {
        // The low byte names the parameter. The rest is its argument, which must not be zero.
        let config = 1 << 8 | bindings::FLASH_SHIM_BIAS_PULL_UP as c_ulong;
        // SAFETY: The descriptor is valid by the invariant.
        to_result(unsafe { bindings::gpiod_set_config(self.0.as_ptr(), config) })
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        // SAFETY: By the invariant we own the descriptor.
        unsafe { bindings::gpiod_put(self.0.as_ptr()) };
    }
}

fn output_flags(active: bool) -> bindings::gpiod_flags {
    match active {
        true => bindings::gpiod_flags_GPIOD_OUT_HIGH,
        false => bindings::gpiod_flags_GPIOD_OUT_LOW,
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
        self.0.pull_up()
    }

    /// Whether the line is active.
    pub fn is_active(&self) -> Result<bool> {
        // SAFETY: The line is ours.
        let value = unsafe { bindings::gpiod_get_value_cansleep(self.as_raw()) };
        to_result(value).map(|()| value != 0)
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
        Ok(Line::get(device, name, output_flags(active))?.map(Self))
    }

    /// Drives the line.
    pub fn set(&self, active: bool) -> Result {
        // SAFETY: The descriptor is valid by the invariant of `Line`.
        to_result(unsafe { bindings::gpiod_set_value_cansleep(self.0 .0.as_ptr(), active.into()) })
    }
}

/// A line of either direction, whose level can be read and set with interrupts off.
pub struct Pin {
    line: Line,
    is_output: bool,
}

impl Pin {
    /// Claims the line in the property `NAME-gpios`, if there is one, and sets it to `level`. Fails
    /// with `EOPNOTSUPP` if its controller sleeps.
    pub fn get(device: &Device<Bound>, name: &CStr, level: Option<bool>) -> Result<Option<Self>> {
        let flags = level.map_or(bindings::gpiod_flags_GPIOD_IN, output_flags);
        let Some(line) = Line::get(device, name, flags)? else {
            return Ok(None);
        };
        // SAFETY: The descriptor is valid by the invariant of `Line`.
        if unsafe { bindings::gpiod_cansleep(line.0.as_ptr()) } != 0 {
            return Err(EOPNOTSUPP);
        }
        let is_output = level.is_some();
        Ok(Some(Self { line, is_output }))
    }

    /// Turns on the line's pull-up resistor, which may sleep. Not every controller has one.
    pub fn pull_up(&self) -> Result {
        self.line.pull_up()
    }

    /// Drives the line, or makes it an input for `None`. A change of direction may sleep, and
    /// so may each call for a line that the board makes open-drain or open-source.
    #[inline]
    pub fn set(&mut self, level: Option<bool>) -> Result {
        let line = self.line.0.as_ptr();
        // SAFETY: The descriptor is valid by the invariant of `Line`.
        to_result(unsafe {
            match (level, self.is_output) {
                (Some(active), true) => bindings::gpiod_set_value(line, active.into()),
                (Some(active), false) => bindings::gpiod_direction_output(line, active.into()),
                (None, true) => bindings::gpiod_direction_input(line),
                (None, false) => 0,
            }
        })?;
        self.is_output = level.is_some();
        Ok(())
    }

    /// Reads the line.
    #[inline]
    pub fn level(&self) -> Result<bool> {
        // SAFETY: The descriptor is valid by the invariant of `Line`.
        let level = unsafe { bindings::gpiod_get_value(self.line.0.as_ptr()) };
        to_result(level).map(|()| level != 0)
    }
}
