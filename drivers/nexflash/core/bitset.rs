// SPDX-License-Identifier: GPL-2.0

//! A set of page or block numbers.

use core::fmt;

use crate::part::MAX_SECTORS;

/// A set of numbers below [`MAX_SECTORS`]. Larger numbers are ignored.
#[derive(Clone, PartialEq)]
pub struct BitSet([u8; MAX_SECTORS as usize / 8]);

impl Default for BitSet {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl BitSet {
    pub(crate) const EMPTY: Self = Self([0; MAX_SECTORS as usize / 8]);

    /// Whether the set contains no number.
    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&byte| byte == 0)
    }

    /// Removes all numbers from the set.
    pub fn clear(&mut self) {
        self.0.fill(0);
    }

    /// Whether `number` is in the set.
    pub fn contains(&self, number: u16) -> bool {
        let byte = self.0.get(usize::from(number / 8));
        byte.is_some_and(|byte| byte & (1 << (number % 8)) != 0)
    }

    /// Adds `number` to the set if `member` is true, and removes it otherwise.
    pub fn set(&mut self, number: u16, member: bool) {
        if let Some(byte) = self.0.get_mut(usize::from(number / 8)) {
            *byte = *byte & !(1 << (number % 8)) | u8::from(member) << (number % 8);
        }
    }
}

impl fmt::Display for BitSet {
    /// Prints the set as ranges, such as "0-255,384-509", or as "none".
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        for number in (0..MAX_SECTORS).filter(|&number| self.contains(number)) {
            if number == 0 || !self.contains(number - 1) {
                write!(f, "{separator}{number}")?;
                separator = ",";
            }
            if !self.contains(number + 1) {
                write!(f, "-{number}")?;
            }
        }
        f.write_str(if separator.is_empty() { "none" } else { "" })
    }
}
