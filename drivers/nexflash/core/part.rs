// SPDX-License-Identifier: GPL-2.0

//! The table of NexFlash serial flash parts, from application note SFAN-02.1.

use crate::{
    format::{Format, NARROW, WIDE},
    generation::BLOCK_PAGES,
    sector::Sector,
};

/// The interface through which a part is connected.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bus {
    /// SPI, which the NX25F parts use.
    Spi,
    /// NXS, NexFlash's own bus with one clock and one data line, which the NX26F parts use.
    Nxs,
}

/// The fixed properties of one part number.
#[derive(Debug)]
pub struct Part {
    /// The part number in lower case, as in a device-tree `compatible`.
    pub name: &'static str,
    /// The part code, which is byte 46 of the chip's device information sector (DIS).
    pub code: u8,
    /// The interface through which the part is connected.
    pub bus: Bus,
    /// The number of sectors in the array. It is a power of two.
    pub sectors: u16,
    /// The part's sector size, and where this driver puts data, OOB bytes and ECC in a sector.
    pub format: &'static Format,
    /// The number of pages in an erase block of the packed map (the sector map that moves unusable
    /// sectors to the end). The number is a power of two.
    pub block_pages: u16,
    /// Whether the part has a device information sector outside its array. Only the NX26F080 has
    /// none.
    pub has_dis: bool,
    /// The number of sectors at the end of the array that hold a copy of the device information
    /// sector.
    pub dis_copy_count: u16,
    /// The part's longest program cycle. A slow grade can raise this limit.
    pub program_us: u32,
    /// Whether the part is known to protect the ranges that
    /// [`Protection`](crate::protection::Protection) describes.
    pub has_known_protection: bool,
}

/// Invokes the macro `$callback` with the rows of [`PARTS`], grouped by bus.
/// The table is a macro because a driver needs the names as literals, to build its device ID
/// tables. Each row has all fields of [`Part`] except `bus`, and starts with `name`.
#[macro_export]
macro_rules! with_parts {
    ($callback:ident) => {
        $callback! {
            Spi:
            {
                name: "nx25f080a",
                code: 0x05,
                sectors: 2048,
                format: &WIDE,
                block_pages: 32,
                has_dis: true,
                dis_copy_count: 2,
                program_us: 5_000,
                has_known_protection: true,
            }
            {
                name: "nx25f011a",
                code: 0x08,
                sectors: 512,
                format: &NARROW,
                block_pages: 16,
                has_dis: true,
                dis_copy_count: 0,
                program_us: 10_000,
                has_known_protection: false,
            }
            {
                name: "nx25f021a",
                code: 0x09,
                sectors: 1024,
                format: &NARROW,
                block_pages: 16,
                has_dis: true,
                dis_copy_count: 0,
                program_us: 10_000,
                has_known_protection: false,
            }
            {
                name: "nx25f041a",
                code: 0x0a,
                sectors: 2048,
                format: &NARROW,
                block_pages: 32,
                has_dis: true,
                dis_copy_count: 0,
                program_us: 10_000,
                has_known_protection: false,
            }
            Nxs:
            {
                name: "nx26f080",
                code: 0x01,
                sectors: 2048,
                format: &WIDE,
                block_pages: 32,
                has_dis: false,
                dis_copy_count: 2,
                program_us: 10_000,
                has_known_protection: false,
            }
            {
                name: "nx26f080a",
                code: 0x02,
                sectors: 2048,
                format: &WIDE,
                block_pages: 32,
                has_dis: true,
                dis_copy_count: 2,
                program_us: 10_000,
                has_known_protection: false,
            }
            {
                name: "nx26f160",
                code: 0x06,
                sectors: 4096,
                format: &WIDE,
                block_pages: 32,
                has_dis: true,
                dis_copy_count: 2,
                program_us: 10_000,
                has_known_protection: false,
            }
            {
                name: "nx26f011a",
                code: 0x0b,
                sectors: 512,
                format: &NARROW,
                block_pages: 16,
                has_dis: true,
                dis_copy_count: 0,
                program_us: 10_000,
                has_known_protection: false,
            }
            {
                name: "nx26f021a",
                code: 0x0c,
                sectors: 1024,
                format: &NARROW,
                block_pages: 16,
                has_dis: true,
                dis_copy_count: 0,
                program_us: 10_000,
                has_known_protection: false,
            }
            {
                name: "nx26f041a",
                code: 0x0d,
                sectors: 2048,
                format: &NARROW,
                block_pages: 32,
                has_dis: true,
                dis_copy_count: 0,
                program_us: 10_000,
                has_known_protection: false,
            }
        }
    };
}

macro_rules! table {
    ($($bus:ident: $({ $($fields:tt)* })*)*) => {
        &[$($(Part { bus: Bus::$bus, $($fields)* },)*)*]
    };
}

/// All parts that this crate supports.
pub const PARTS: &[Part] = with_parts!(table);

/// The number of sectors in the largest part.
pub const MAX_SECTORS: u16 = 4096;

/// The most copies of the device information sector that any part has.
pub const MAX_COPIES: usize = 2;

const _: () = {
    let mut rest = PARTS;
    while let [part, others @ ..] = rest {
        assert!(part.sectors.is_power_of_two() && part.sectors <= MAX_SECTORS);
        assert!(part.block_pages.is_power_of_two() && part.block_pages <= BLOCK_PAGES);
        assert!(part.dis_copy_count as usize <= MAX_COPIES);
        rest = others;
    }
};

impl Part {
    /// Finds a part by its name, ignoring case.
    pub fn named(name: &str) -> Option<&'static Self> {
        PARTS
            .iter()
            .find(|part| part.name.eq_ignore_ascii_case(name))
    }

    /// Returns the part to assume for a chip on `bus` if neither the user nor the device tree names
    /// one.
    pub fn default_for(bus: Bus) -> &'static Self {
        let first = PARTS.iter().find(|part| part.bus == bus && part.has_dis);
        first.unwrap_or(&PARTS[0])
    }

    /// Finds a part by the part code in its device information sector.
    pub fn with_code(code: u8) -> Option<&'static Self> {
        PARTS.iter().find(|part| part.code == code)
    }

    /// Returns sector `number`, or `None` if the part has fewer sectors.
    pub fn sector(&self, number: u16) -> Option<Sector> {
        (number < self.sectors).then_some(Sector(number))
    }

    /// Returns all sectors of the part, in ascending order.
    pub fn each_sector(&self) -> impl DoubleEndedIterator<Item = Sector> + Clone {
        (0..self.sectors).map(Sector)
    }

    /// Returns the sectors that hold the factory's copies of the device information sector, in
    /// ascending order.
    pub fn dis_copies(&self) -> impl DoubleEndedIterator<Item = Sector> + Clone {
        (self.sectors - self.dis_copy_count..self.sectors).map(Sector)
    }

    /// Returns true if `sector` holds a factory copy of the device information sector.
    pub fn is_dis_copy(&self, sector: Sector) -> bool {
        sector.0 >= self.sectors - self.dis_copy_count
    }

    /// Returns the sectors whose address differs from that of `sector` in exactly one bit.
    pub(crate) fn neighbours(&self, sector: Sector) -> impl Iterator<Item = Sector> {
        (0..self.sectors.trailing_zeros()).map(move |bit| Sector(sector.0 ^ (1 << bit)))
    }
}

/// No two parts have the same part code.
impl PartialEq for Part {
    fn eq(&self, other: &Self) -> bool {
        self.code == other.code
    }
}

/// Formats the part number in upper case, as it is printed on the chip.
impl core::fmt::Display for Part {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let mut letters = self.name.chars().map(|letter| letter.to_ascii_uppercase());
        letters.try_for_each(|letter| core::fmt::Write::write_char(f, letter))
    }
}
