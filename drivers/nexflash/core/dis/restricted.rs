// SPDX-License-Identifier: GPL-2.0

//! The list of restricted sectors, which are those that the factory found defective.

use super::damage::Damage;
use crate::sector::Sector;

/// The capacity of the list of restricted sectors in the device information sector.
pub const MAX_RESTRICTED: usize = 64;

const UNUSED_ENTRY: u16 = 0xffff;

/// A chip's restricted (factory-defective) sectors, in ascending order.
#[derive(Clone, Debug, PartialEq)]
pub struct Restricted {
    sectors: [Sector; MAX_RESTRICTED],
    count: usize,
}

impl Restricted {
    /// The list of a chip that has no restricted (factory-defective) sectors.
    pub const NONE: Self = Self {
        sectors: [Sector(0); MAX_RESTRICTED],
        count: 0,
    };

    /// Builds the list from raw `entries`. They must be ascending sector numbers below `limit`,
    /// followed only by FFFFh padding.
    pub fn new(mut entries: impl Iterator<Item = u16>, limit: u16) -> Result<Self, Damage> {
        let mut list = Self::NONE;
        for entry in entries.by_ref().take_while(|&entry| entry != UNUSED_ENTRY) {
            if entry >= limit || list.sectors().last() >= Some(&Sector(entry)) {
                return Err(Damage::List);
            }
            *list.sectors.get_mut(list.count).ok_or(Damage::List)? = Sector(entry);
            list.count += 1;
        }
        let padded = entries.all(|entry| entry == UNUSED_ENTRY);
        padded.then_some(list).ok_or(Damage::List)
    }

    /// Returns the restricted (factory-defective) sectors, in ascending order.
    pub fn sectors(&self) -> &[Sector] {
        self.sectors.get(..self.count).unwrap_or_default()
    }
}
