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
pub(crate) struct Recipe {
    pub(crate) part: &'static Part,
    pub(crate) id: dis::DeviceId,
    pub(crate) checks: dis::Checks,
    pub(crate) fill: Fill,
    pub(crate) configuration: u16,
}

impl Recipe {
    /// The DIS that the factory writes.
    pub(crate) fn dis(&self, restricted: &Restricted) -> Sector {
        dis::build(&self.id, restricted.sectors(), &self.checks)
    }

    /// The 16 MHz 5 V grade, blank.
    pub(crate) fn usual(part: &'static Part) -> Self {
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
pub(crate) struct Restricted([u16; 64], usize);

impl Default for Restricted {
    fn default() -> Self {
        Self([0; 64], 0)
    }
}

impl Restricted {
    fn sectors(&self) -> &[u16] {
        &self.0[..self.1]
    }

    /// Refuses a sector that `part` lacks, one that is listed already, and one too many.
    pub(crate) fn add(&mut self, part: &Part, sector: u32) -> Result {
        if sector as usize >= part.sectors || self.1 == part.max_restricted {
            return Err(EINVAL);
        }
        let place = self
            .sectors()
            .binary_search(&(sector as u16))
            .err()
            .ok_or(EINVAL)?;
        self.0.copy_within(place..self.1, place + 1);
        self.0[place] = sector as u16;
        self.1 += 1;
        Ok(())
    }
}
