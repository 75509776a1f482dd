// SPDX-License-Identifier: GPL-2.0

//! Claiming, reading and driving GPIO lines.

use core::ptr::NonNull;

use kernel::{
    device::{Bound, Device},
    error::{from_err_ptr, to_result},
    prelude::*,
};

use crate::bindings;

/// An owned GPIO descriptor.
///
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
        // INVARIANT: A result that is neither an error nor null is a valid descriptor.
        Ok(NonNull::new(from_err_ptr(found)?).map(Self))
    }

    fn pull_up(&self) -> Result {
        // In a packed pin configuration, the low byte is the parameter and the rest is its
        // argument. An argument of zero would mean no pull-up.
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

/// A GPIO line that is configured as an input.
pub struct Input(Line);

impl Input {
    /// Claims the line in the device's property `<name>-gpios` as an input. Returns `None` if the
    /// device has no such property.
    pub fn get(device: &Device<Bound>, name: &CStr) -> Result<Option<Self>> {
        Ok(Line::get(device, name, bindings::gpiod_flags_GPIOD_IN)?.map(Self))
    }

    /// Enables the line's internal pull-up resistor, which not every GPIO controller has.
    pub fn pull_up(&self) -> Result {
        self.0.pull_up()
    }

    /// Reads the line, and returns true if it is at its active level.
    pub fn is_active(&self) -> Result<bool> {
        // SAFETY: The descriptor is valid by the invariant of `Line`.
        let value = unsafe { bindings::gpiod_get_value_cansleep(self.as_raw()) };
        to_result(value).map(|()| value != 0)
    }

    pub(super) fn as_raw(&self) -> *mut bindings::gpio_desc {
        self.0 .0.as_ptr()
    }
}

/// A GPIO line that is configured as an output.
pub struct Output(Line);

impl Output {
    /// Claims the line in the device's property `<name>-gpios` as an output with the initial value
    /// `active`. Returns `None` if the device has no such property.
    pub fn get(device: &Device<Bound>, name: &CStr, active: bool) -> Result<Option<Self>> {
        Ok(Line::get(device, name, output_flags(active))?.map(Self))
    }

    /// Drives the line to its active level if `active` is true, and else to its inactive level.
    pub fn set(&self, active: bool) -> Result {
        // SAFETY: The descriptor is valid by the invariant of `Line`.
        to_result(unsafe { bindings::gpiod_set_value_cansleep(self.0 .0.as_ptr(), active.into()) })
    }
}

/// A GPIO line for bit-banging. It can change direction, and its level can be read and set with
/// interrupts off.
pub struct Pin {
    line: Line,
    is_output: bool,
}

impl Pin {
    /// Claims the line in the device's property `<name>-gpios`: as an output at `level`, or as an
    /// input if `level` is `None`. Returns `None` if the device has no such property, and fails
    /// with `EOPNOTSUPP` if access to the line's controller can sleep.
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

    /// Enables the line's internal pull-up resistor, which not every GPIO controller has. May
    /// sleep.
    pub fn pull_up(&self) -> Result {
        self.line.pull_up()
    }

    /// Drives the line to `level`, or makes it an input if `level` is `None`. A change of direction
    /// may sleep. On a line that the board makes open-drain or open-source, every call may sleep.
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

    /// Reads the line without sleeping, and returns true if it is at its active level.
    #[inline]
    pub fn level(&self) -> Result<bool> {
        // SAFETY: The descriptor is valid by the invariant of `Line`.
        let level = unsafe { bindings::gpiod_get_value(self.line.0.as_ptr()) };
        to_result(level).map(|()| level != 0)
    }
}
