// SPDX-License-Identifier: GPL-2.0

//! The description of a factory-fresh chip.

use kernel::prelude::*;

use crate::spec::{dis, Part, Sector};

/// What the sectors of a new chip hold.
#[derive(Clone, Copy)]
pub(crate) enum Fill {
    /// Each sector holds the tag byte (C9h), and then FFh.
    Blank,
    /// Each sector holds the tag byte (C9h), and then a test pattern.
    Pattern,
    /// Each sector holds random bytes with no tag byte, as other firmware might leave them.
    Foreign,
}

/// Everything that defines a new chip, except for its restricted (factory-defective) sectors.
#[derive(Clone, Copy)]
pub(crate) struct ChipTemplate {
    pub(crate) part: &'static Part,
    pub(crate) id: dis::DeviceId,
    pub(crate) checks: dis::Checks,
    pub(crate) fill: Fill,
    /// The initial value of the configuration register.
    pub(crate) configuration: u16,
}

impl ChipTemplate {
    /// Builds the device information sector (DIS) that the factory would write for this chip,
    /// listing the `restricted` sectors.
    pub(crate) fn dis(&self, restricted: &RestrictedSectors) -> Sector {
        dis::build(&self.id, restricted.sectors(), &self.checks)
    }

    /// Returns the template for a blank chip of `part`, in the 16 MHz 5 V grade.
    pub(crate) fn default_for(part: &'static Part) -> Self {
        Self {
            part,
            id: [0xef, part.code, 0x01, 0x05, 0x01, 0x00],
            checks: dis::Checks {
                checksum: dis::Checksum::Bytes,
                crc: dis::Crc::MsbFirst,
                crc_initial: 0xffff,
                little_endian: false,
            },
            fill: Fill::Blank,
            configuration: 0b0_0000_1001,
        }
    }
}

/// The sectors that the factory has marked as unusable, in ascending order and without duplicates.
pub(crate) struct RestrictedSectors {
    list: [u16; 64],
    count: usize,
}

impl Default for RestrictedSectors {
    fn default() -> Self {
        Self {
            list: [0; 64],
            count: 0,
        }
    }
}

impl RestrictedSectors {
    fn sectors(&self) -> &[u16] {
        &self.list[..self.count]
    }

    /// Inserts `sector`. Fails with `EINVAL` if `part` has no such sector, if it is already listed,
    /// or if the list has reached the part's maximum.
    pub(crate) fn add(&mut self, part: &Part, sector: u32) -> Result {
        if sector as usize >= part.sectors || self.count == part.max_restricted {
            return Err(EINVAL);
        }
        let place = self
            .sectors()
            .binary_search(&(sector as u16))
            .err()
            .ok_or(EINVAL)?;
        self.list.copy_within(place..self.count, place + 1);
        self.list[place] = sector as u16;
        self.count += 1;
        Ok(())
    }
}
