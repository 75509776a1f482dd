// SPDX-License-Identifier: GPL-2.0

//! Reading a device's properties at probe, with a log message for each one that is invalid.
//!
//! # Examples
//!
//! Check a device's properties, and turn on its supply.
//!
//! ```
//! use flash_abstractions::node::Node;
//! use kernel::{
//!     device::{Bound, Device},
//!     prelude::*,
//! };
//!
//! /// Returns the width of the bus in bytes.
//! fn prepare(device: &Device<Bound>) -> Result<u32> {
//!     let node = Node(device);
//!     let width = node.number_in(c"bank-width", Some(2), 1..=2)?;
//!     if width == 1 && node.has(c"big-endian") {
//!         return Err(node.err_probe("big-endian needs a bank-width of 2"));
//!     }
//!     node.power_up()?;
//!     Ok(width)
//! }
//! ```

use core::ops::RangeInclusive;

use kernel::{
    device::{property::Property, Bound, Device},
    prelude::*,
    regulator,
    str::CString,
};

use crate::delay::sleep_exactly;

/// The delay between enabling the supply and the first command, in microseconds. It is a guess,
/// because no data sheet of the supported chips gives this time.
const POWER_UP_US: u32 = 1000;

/// The firmware node of a device that is being probed. The methods that return an error also log
/// its cause, with the device's name.
#[derive(Clone, Copy)]
pub struct Node<'a>(pub &'a Device<Bound>);

impl Node<'_> {
    /// Whether the node has a property called `name`.
    pub fn has(self, name: &CStr) -> bool {
        self.0
            .fwnode()
            .is_some_and(|node| node.property_present(name))
    }

    /// The value of the property `name`, or `None` if it is missing or is not a `T`.
    pub fn get<T: Property>(self, name: &CStr) -> Option<T> {
        self.0.fwnode()?.property_read(name).optional()
    }

    /// The value of the 32-bit property `name`, or `default` if it is missing. Returns `None` if
    /// the property is present but is not a number.
    pub fn number_or(self, name: &CStr, default: u32) -> Option<u32> {
        match self.has(name) {
            true => self.get(name),
            false => Some(default),
        }
    }

    /// The value of the 32-bit property `name`, or `default` if it is missing. Logs the cause and
    /// fails with `EINVAL` if the value is outside `range`, or if the property is missing and
    /// `default` is `None`.
    pub fn number_in(
        self,
        name: &CStr,
        default: Option<u32>,
        range: RangeInclusive<u32>,
    ) -> Result<u32> {
        let value = default.map_or_else(|| self.get(name), |default| self.number_or(name, default));
        value.filter(|value| range.contains(value)).ok_or_else(|| {
            let (least, most) = range.into_inner();
            dev_err!(self.0, "{} must be a number from {least} to {most}\n", name);
            EINVAL
        })
    }

    /// Reads the string property `name`, and returns the element of `choices` for which `word`
    /// gives that string, or `default` if the property is missing. Logs both valid strings and
    /// fails with `EINVAL` if neither matches, or if the property is missing and `default` is
    /// `None`.
    pub fn one_of<T: Copy>(
        self,
        name: &CStr,
        default: Option<T>,
        choices: [T; 2],
        word: fn(T) -> &'static str,
    ) -> Result<T> {
        let named = |given: CString| {
            let mut choices = choices.into_iter();
            choices.find(|&choice| word(choice).as_bytes() == given.to_bytes())
        };
        let choice = match self.has(name) {
            true => self.get(name).and_then(named),
            false => default,
        };
        choice.ok_or_else(|| {
            let [first, second] = choices.map(word);
            dev_err!(self.0, "{} must be \"{first}\" or \"{second}\"\n", name);
            EINVAL
        })
    }

    /// Logs `cause` as an error, and returns `EINVAL` for the probe to fail with.
    pub fn err_probe(self, cause: &str) -> Error {
        dev_err!(self.0, "{cause}\n");
        EINVAL
    }

    /// Logs that claiming the GPIO line in `property` failed with `error`, and returns `error`. A
    /// deferred probe is not logged.
    pub fn gpio_error(self, property: &str, error: Error) -> Error {
        if error != EPROBE_DEFER {
            dev_err!(self.0, "cannot claim the line in {property}: {error:?}\n");
        }
        error
    }

    /// Logs that enabling the regulator in `property` failed with `error`, and returns `error`. A
    /// deferred probe is not logged.
    pub fn supply_error(self, property: &str, error: Error) -> Error {
        if error != EPROBE_DEFER {
            dev_err!(self.0, "cannot turn on {property}: {error:?}\n");
        }
        error
    }

    /// Enables the regulator `vcc-supply`, if the node has one, and waits 1 ms. It stays enabled
    /// until the device is unbound. Call this before driving any pin of the chip.
    pub fn power_up(self) -> Result {
        if self.has(c"vcc-supply") {
            regulator::devm_enable(self.0, c"vcc")
                .map_err(|error| self.supply_error("vcc-supply", error))?;
            sleep_exactly(POWER_UP_US);
        }
        Ok(())
    }
}

// Former names, which existing drivers use.
impl Node<'_> {
    #[doc(hidden)]
    #[inline]
    pub fn number(self, name: &CStr, default: u32) -> Option<u32> {
        self.number_or(name, default)
    }

    #[doc(hidden)]
    #[inline]
    pub fn either<T: Copy>(
        self,
        name: &CStr,
        default: Option<T>,
        choices: [T; 2],
        word: fn(T) -> &'static str,
    ) -> Result<T> {
        self.one_of(name, default, choices, word)
    }

    #[doc(hidden)]
    #[inline]
    pub fn refuse(self, cause: &str) -> Error {
        self.err_probe(cause)
    }

    #[doc(hidden)]
    #[inline]
    pub fn unclaimed(self, property: &str, error: Error) -> Error {
        self.gpio_error(property, error)
    }

    #[doc(hidden)]
    #[inline]
    pub fn unpowered(self, property: &str, error: Error) -> Error {
        self.supply_error(property, error)
    }
}
