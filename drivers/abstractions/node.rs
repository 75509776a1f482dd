// SPDX-License-Identifier: GPL-2.0

//! The node of a device in the device tree, with a log line for what is wrong with it.

use core::ops::RangeInclusive;

use kernel::{
    device::{property::Property, Bound, Device},
    prelude::*,
    regulator,
    str::CString,
};

use crate::delay::sleep_exactly;

/// No data sheet gives a time from power-up to the first command.
const POWER_UP_US: u32 = 1000;

/// The node of a device. What is wrong with it is logged.
#[derive(Clone, Copy)]
pub struct Node<'a>(pub &'a Device<Bound>);

impl Node<'_> {
    /// Whether it has this property.
    pub fn has(self, name: &CStr) -> bool {
        self.0
            .fwnode()
            .is_some_and(|node| node.property_present(name))
    }

    /// The value of a property, unless it is missing or of another type.
    pub fn get<T: Property>(self, name: &CStr) -> Option<T> {
        self.0.fwnode()?.property_read(name).optional()
    }

    /// The same, but a missing one has the value `default`.
    pub fn number_or(self, name: &CStr, default: u32) -> Option<u32> {
        match self.has(name) {
            true => self.get(name),
            false => Some(default),
        }
    }

    /// One number within `range`, which must be there unless it has a `default`.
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

    /// The one of two `choices` whose `word` a property holds. It must be there unless it has a
    /// `default`.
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

    /// Logs `cause`, and gives the probe's error code.
    pub fn err_probe(self, cause: &str) -> Error {
        dev_err!(self.0, "{cause}\n");
        EINVAL
    }

    /// Logs that `error` has come of the GPIO line in `property`, and passes it on.
    pub fn gpio_error(self, property: &str, error: Error) -> Error {
        if error != EPROBE_DEFER {
            dev_err!(self.0, "cannot claim the line in {property}: {error:?}\n");
        }
        error
    }

    /// Logs that `error` has come of the supply in `property`, and passes it on.
    pub fn supply_error(self, property: &str, error: Error) -> Error {
        if error != EPROBE_DEFER {
            dev_err!(self.0, "cannot turn on {property}: {error:?}\n");
        }
        error
    }

    /// Turns on `vcc-supply` until the device is unbound. That must come before any pin is driven.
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
