// SPDX-License-Identifier: GPL-2.0

//! The order for a new chip.

use kernel::prelude::*;

use crate::spec::{dis, Part, Sector};

#[derive(Clone, Copy)]
pub(crate) enum Fill {
    Blank,
    Pattern,
    Foreign,
}

/// How the factory makes a chip.
#[derive(Clone, Copy)]
pub(crate) struct ChipTemplate {
    pub(crate) part: &'static Part,
    pub(crate) id: dis::DeviceId,
    pub(crate) checks: dis::Checks,
    pub(crate) fill: Fill,
    pub(crate) configuration: u16,
}

impl ChipTemplate {
    /// The DIS that the factory writes.
    pub(crate) fn dis(&self, restricted: &RestrictedSectors) -> Sector {
        dis::build(&self.id, restricted.sectors(), &self.checks)
    }

    /// The 16 MHz 5 V grade, blank.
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

/// A valid list of restricted sectors, in ascending order.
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

    /// Refuses a sector that `part` lacks, one that is listed already, and one too many.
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
