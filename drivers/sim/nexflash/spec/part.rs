// SPDX-License-Identifier: GPL-2.0

//! The parts of the family.

use core::ops::Range;

use super::{configuration::Configuration, grade::Grade, protection::Protection};

pub(crate) const TAG: u8 = 0xc9;
pub(crate) const LARGEST_SECTOR: usize = 536;

/// Room for a sector of any part. The bytes past the part's own size mean nothing.
pub(crate) type Sector = [u8; LARGEST_SECTOR];

pub(crate) struct Part {
    pub(crate) name: &'static str,
    /// Byte 46 of the DIS.
    pub(crate) code: u8,
    /// A power of two.
    pub(crate) sectors: usize,
    pub(crate) sector_size: usize,
    pub(crate) max_restricted: usize,
    /// Whether there is a DIS outside the array.
    pub(crate) has_dis: bool,
    /// How many of the last sectors hold a copy of the DIS.
    copies: usize,
    program_us: u32,
    max_program_us: u32,
    protection: Protection,
}

const fn part_264(name: &'static str, code: u8, sectors: usize) -> Part {
    Part {
        name,
        code,
        sectors,
        sector_size: 264,
        max_restricted: 32,
        has_dis: true,
        copies: 0,
        program_us: 5_000,
        max_program_us: 10_000,
        protection: Protection::Invented,
    }
}

const fn two_wire_264(name: &'static str, code: u8, sectors: usize) -> Part {
    Part {
        protection: Protection::None,
        ..part_264(name, code, sectors)
    }
}

const fn two_wire_536(name: &'static str, code: u8, sectors: usize) -> Part {
    Part {
        sector_size: LARGEST_SECTOR,
        max_restricted: 64,
        copies: 2,
        ..two_wire_264(name, code, sectors)
    }
}

/// The first is the default.
pub(crate) static TWO_WIRE_PARTS: [Part; 6] = [
    two_wire_536("nx26f080a", 0x02, 2048),
    Part {
        has_dis: false,
        ..two_wire_536("nx26f080", 0x01, 2048)
    },
    two_wire_536("nx26f160", 0x06, 4096),
    two_wire_264("nx26f011a", 0x0b, 512),
    two_wire_264("nx26f021a", 0x0c, 1024),
    two_wire_264("nx26f041a", 0x0d, 2048),
];

/// Those on SPI. The first is the default.
pub(crate) static PARTS: [Part; 4] = [
    Part {
        name: "nx25f080a",
        code: 0x05,
        sectors: 2048,
        sector_size: LARGEST_SECTOR,
        max_restricted: 64,
        has_dis: true,
        copies: 2,
        program_us: 2_500,
        max_program_us: 5_000,
        protection: Protection::Table2,
    },
    part_264("nx25f011a", 0x08, 512),
    part_264("nx25f021a", 0x09, 1024),
    part_264("nx25f041a", 0x0a, 2048),
];

impl Part {
    pub(crate) fn sector_bits(&self) -> usize {
        self.sector_size * 8
    }

    /// Where a sector lies in the array.
    pub(crate) fn byte_range(&self, sector: usize) -> Range<usize> {
        sector * self.sector_size..(sector + 1) * self.sector_size
    }

    pub(crate) fn dis_copies(&self) -> Range<usize> {
        self.sectors - self.copies..self.sectors
    }

    /// The sector that an address selects. The chip has no use for its upper bits.
    pub(crate) fn sector_at(&self, address: u16) -> usize {
        usize::from(address) & (self.sectors - 1)
    }

    /// The same for a byte.
    pub(crate) fn byte_at(&self, address: u16) -> usize {
        self.roll_over(usize::from(address) & (self.sector_size.next_power_of_two() - 1))
    }

    /// Brings a byte address that is less than a sector too high back into the sector.
    pub(crate) fn roll_over(&self, byte: usize) -> usize {
        byte.checked_sub(self.sector_size).unwrap_or(byte)
    }

    pub(crate) fn program_us(&self, grade: &Grade) -> u32 {
        self.program_us.max(grade.program_us)
    }

    pub(crate) fn max_program_us(&self, grade: &Grade) -> u32 {
        self.max_program_us.max(grade.max_program_us)
    }

    pub(crate) fn protects(&self, value: Configuration, sector: usize) -> bool {
        self.protection.covers(value, sector, self.sectors)
    }
}
