// SPDX-License-Identifier: GPL-2.0

//! Reading of device-tree properties, with a log line that states the rule when a value is wrong.

use core::ops::RangeInclusive;

use kernel::{
    device::{property::FwNode, Device},
    fmt,
    prelude::*,
    str::CString,
};

/// A device-tree node, and the device under whose name errors in it are logged.
///
/// Each getter returns `Ok(None)` for a missing property. For a malformed one it logs what the
/// property must be, and returns `EINVAL`.
pub struct Node<'a>(&'a Device, &'a FwNode);

impl<'a> Node<'a> {
    /// Returns the node of `dev` itself, or `ENODEV` if it has none.
    pub fn of(dev: &'a Device) -> Result<Self> {
        Ok(Self(dev, dev.fwnode().ok_or(ENODEV)?))
    }

    /// Wraps `node`, a child of the node of `dev` that has no device of its own.
    pub fn child(dev: &'a Device, node: &'a FwNode) -> Self {
        Self(dev, node)
    }

    /// Logs "`name` must be `rule`", and returns `EINVAL` for the caller to fail with.
    pub fn invalid(&self, name: &CStr, rule: fmt::Arguments<'_>) -> Error {
        dev_err!(self.0, "{} must be {}\n", name, rule);
        EINVAL
    }

    /// Returns whether the node has the property `name`.
    pub fn has(&self, name: &CStr) -> bool {
        self.1.property_present(name)
    }

    /// Reads a property that must be exactly `N` bytes long.
    pub fn bytes<const N: usize>(&self, name: &CStr) -> Result<Option<[u8; N]>> {
        if !self.has(name) {
            return Ok(None);
        }
        if self.1.property_count_elem::<u8>(name) != Ok(N) {
            return Err(self.invalid(name, fmt!("{N} bytes")));
        }
        self.1.property_read(name).required_by(self.0).map(Some)
    }

    /// Reads a property that is a list of 32-bit cells, which may be empty.
    pub fn cells(&self, name: &CStr) -> Result<Option<KVec<u32>>> {
        if !self.has(name) {
            return Ok(None);
        }
        match self.1.property_count_elem::<u32>(name) {
            Ok(0) | Err(ENODATA) => Ok(Some(KVec::new())),
            Ok(count) => self
                .1
                .property_read_array_vec(name, count)?
                .required_by(self.0)
                .map(Some),
            Err(_) => Err(self.invalid(name, fmt!("made of 32-bit cells"))),
        }
    }

    /// Reads a property that must be one 32-bit cell within `range`.
    pub fn number(&self, name: &CStr, range: RangeInclusive<u32>) -> Result<Option<u32>> {
        match self.cells(name)?.as_deref() {
            None => Ok(None),
            Some(&[number]) if range.contains(&number) => Ok(Some(number)),
            Some(_) => {
                let (least, most) = range.into_inner();
                Err(self.invalid(name, fmt!("one number from {least} to {most}")))
            }
        }
    }

    /// Reads a property that must be a string.
    pub fn string(&self, name: &CStr) -> Result<Option<CString>> {
        if !self.has(name) {
            return Ok(None);
        }
        let string = self.1.property_read(name).optional();
        string
            .map(Some)
            .ok_or_else(|| self.invalid(name, fmt!("a string")))
    }

    /// Reads a string property, and returns the value that `choices` pairs with that string. A
    /// missing property selects the first choice.
    pub fn choice<T: Copy, const N: usize>(
        &self,
        name: &CStr,
        choices: &[(&str, T); N],
    ) -> Result<T> {
        let given = self.string(name)?;
        let fits = |word: &str| {
            given
                .as_ref()
                .is_none_or(|given| given.to_bytes() == word.as_bytes())
        };
        let found = choices.iter().find(|(word, _)| fits(word));
        found
            .map(|(_, value)| *value)
            .ok_or_else(|| self.invalid(name, fmt!("one of {:?}", choices.map(|(word, _)| word))))
    }
}
