// SPDX-License-Identifier: GPL-2.0

//! The NX25F and NX26F parts, and their geometry.

use core::ops::Range;

use super::{configuration::Configuration, grade::Grade, protection::Protection};

/// The first byte of every usable sector.
pub(crate) const TAG: u8 = 0xc9;
pub(crate) const LARGEST_SECTOR: usize = 536;

/// A buffer that can hold a sector of any part. Bytes past the part's sector size are unused.
pub(crate) type Sector = [u8; LARGEST_SECTOR];

/// The constants of one part number.
pub(crate) struct Part {
    pub(crate) name: &'static str,
    /// The part code, which is byte 46 of the device information sector.
    pub(crate) code: u8,
    /// The number of sectors in the array, which is a power of two.
    pub(crate) sectors: usize,
    pub(crate) sector_size: usize,
    /// The most sectors that the factory may mark as unusable.
    pub(crate) max_restricted: usize,
    /// Whether the part has a device information sector outside its array. The first NX26F080 has
    /// only the copies in the array.
    pub(crate) has_dis: bool,
    /// How many sectors at the end of the array hold a copy of the device information sector.
    copies: usize,
    /// The typical program time (tWP) in microseconds. A slower grade overrides it.
    program_us: u32,
    /// The longest program time (tWP) in microseconds. A slower grade overrides it.
    max_program_us: u32,
    protection: Protection,
}

/// Describes an SPI part with 264-byte sectors.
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

/// Describes a two-wire part with 264-byte sectors.
const fn two_wire_264(name: &'static str, code: u8, sectors: usize) -> Part {
    Part {
        protection: Protection::None,
        ..part_264(name, code, sectors)
    }
}

/// Describes a two-wire part with 536-byte sectors.
const fn two_wire_536(name: &'static str, code: u8, sectors: usize) -> Part {
    Part {
        sector_size: LARGEST_SECTOR,
        max_restricted: 64,
        copies: 2,
        ..two_wire_264(name, code, sectors)
    }
}

/// The two-wire parts. The first is the default for a node without a `part` property.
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

/// The SPI parts. The first is the default for a node without a `part` property.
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

    /// Returns the offsets of the bytes of `sector` within the array.
    pub(crate) fn byte_range(&self, sector: usize) -> Range<usize> {
        sector * self.sector_size..(sector + 1) * self.sector_size
    }

    /// Returns the numbers of the sectors that hold a copy of the device information sector.
    pub(crate) fn dis_copies(&self) -> Range<usize> {
        self.sectors - self.copies..self.sectors
    }

    /// Returns the sector that a command's sector `address` selects. The chip ignores the upper
    /// bits.
    pub(crate) fn sector_at(&self, address: u16) -> usize {
        usize::from(address) & (self.sectors - 1)
    }

    /// Returns the offset in a sector that a command's byte `address` selects. The chip ignores the
    /// upper bits, and rolls over at the end of the sector.
    pub(crate) fn byte_at(&self, address: u16) -> usize {
        self.roll_over(usize::from(address) & (self.sector_size.next_power_of_two() - 1))
    }

    /// Wraps `byte` around at the end of a sector. `byte` must be less than twice the sector size.
    pub(crate) fn roll_over(&self, byte: usize) -> usize {
        byte.checked_sub(self.sector_size).unwrap_or(byte)
    }

    pub(crate) fn program_us(&self, grade: &Grade) -> u32 {
        self.program_us.max(grade.program_us)
    }

    pub(crate) fn max_program_us(&self, grade: &Grade) -> u32 {
        self.max_program_us.max(grade.max_program_us)
    }

    /// Returns whether `value` in the configuration register write-protects `sector`.
    pub(crate) fn protects(&self, value: Configuration, sector: usize) -> bool {
        self.protection.covers(value, sector, self.sectors)
    }
}
