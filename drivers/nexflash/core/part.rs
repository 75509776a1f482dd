// SPDX-License-Identifier: GPL-2.0

//! The family, as application note SFAN-02.1 lists it.

use crate::{
    format::{Format, NARROW, WIDE},
    generation::BLOCK_PAGES,
    sector::Sector,
};

/// How a part is wired.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bus {
    /// Four wires.
    Spi,
    /// NexFlash's own two.
    Nxs,
}

/// A member of the family.
#[derive(Debug, PartialEq)]
pub struct Part {
    /// In lower case.
    pub name: &'static str,
    /// Byte 46 of its DIS.
    pub code: u8,
    /// Its interface.
    pub bus: Bus,
    /// How many sectors it has: a power of two.
    pub sectors: u16,
    /// How large they are, and what we keep in them.
    pub format: &'static Format,
    /// How many pages make a block of the packed map: a power of two.
    pub block_pages: u16,
    /// Whether it has a DIS beside its array.
    pub has_dis: bool,
    /// How many of its last sectors hold a copy of the DIS.
    pub copies: u16,
    /// Its longest program cycle, in any grade that is not known to be slower.
    pub program_us: u32,
    /// Whether it is known to protect the ranges of [`Protection`](crate::protection::Protection).
    pub has_table_2: bool,
}

/// Hands the rows of [`PARTS`] to another macro. A driver makes its device tables of them.
///
/// Each row has the fields of [`Part`], but for the bus.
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
                copies: 2,
                program_us: 5_000,
                has_table_2: true,
            }
            {
                name: "nx25f011a",
                code: 0x08,
                sectors: 512,
                format: &NARROW,
                block_pages: 16,
                has_dis: true,
                copies: 0,
                program_us: 10_000,
                has_table_2: false,
            }
            {
                name: "nx25f021a",
                code: 0x09,
                sectors: 1024,
                format: &NARROW,
                block_pages: 16,
                has_dis: true,
                copies: 0,
                program_us: 10_000,
                has_table_2: false,
            }
            {
                name: "nx25f041a",
                code: 0x0a,
                sectors: 2048,
                format: &NARROW,
                block_pages: 32,
                has_dis: true,
                copies: 0,
                program_us: 10_000,
                has_table_2: false,
            }
            Nxs:
            {
                name: "nx26f080",
                code: 0x01,
                sectors: 2048,
                format: &WIDE,
                block_pages: 32,
                has_dis: false,
                copies: 2,
                program_us: 10_000,
                has_table_2: false,
            }
            {
                name: "nx26f080a",
                code: 0x02,
                sectors: 2048,
                format: &WIDE,
                block_pages: 32,
                has_dis: true,
                copies: 2,
                program_us: 10_000,
                has_table_2: false,
            }
            {
                name: "nx26f160",
                code: 0x06,
                sectors: 4096,
                format: &WIDE,
                block_pages: 32,
                has_dis: true,
                copies: 2,
                program_us: 10_000,
                has_table_2: false,
            }
            {
                name: "nx26f011a",
                code: 0x0b,
                sectors: 512,
                format: &NARROW,
                block_pages: 16,
                has_dis: true,
                copies: 0,
                program_us: 10_000,
                has_table_2: false,
            }
            {
                name: "nx26f021a",
                code: 0x0c,
                sectors: 1024,
                format: &NARROW,
                block_pages: 16,
                has_dis: true,
                copies: 0,
                program_us: 10_000,
                has_table_2: false,
            }
            {
                name: "nx26f041a",
                code: 0x0d,
                sectors: 2048,
                format: &NARROW,
                block_pages: 32,
                has_dis: true,
                copies: 0,
                program_us: 10_000,
                has_table_2: false,
            }
        }
    };
}

macro_rules! table {
    ($($bus:ident: $({ $($fields:tt)* })*)*) => {
        &[$($(Part { bus: Bus::$bus, $($fields)* },)*)*]
    };
}

/// Every part.
pub const PARTS: &[Part] = with_parts!(table);

/// The most sectors that a part has.
pub const MAX_SECTORS: u16 = 4096;

/// The most copies of the DIS that it has.
pub const MAX_COPIES: usize = 2;

const _: () = {
    let mut rest = PARTS;
    while let [part, others @ ..] = rest {
        assert!(part.sectors.is_power_of_two() && part.sectors <= MAX_SECTORS);
        assert!(part.block_pages.is_power_of_two() && part.block_pages <= BLOCK_PAGES);
        assert!(part.copies as usize <= MAX_COPIES);
        rest = others;
    }
};

impl Part {
    /// Finds a part by its name, in either case.
    pub fn named(name: &str) -> Option<&'static Self> {
        PARTS
            .iter()
            .find(|part| part.name.eq_ignore_ascii_case(name))
    }

    /// What a chip on `bus` is taken for where nothing says otherwise.
    pub fn usual(bus: Bus) -> &'static Self {
        let first = PARTS.iter().find(|part| part.bus == bus && part.has_dis);
        first.unwrap_or(&PARTS[0])
    }

    /// Finds a part by its code in the DIS.
    pub fn with_code(code: u8) -> Option<&'static Self> {
        PARTS.iter().find(|part| part.code == code)
    }

    /// The sector at this address, if the part has one.
    pub fn sector(&self, number: u16) -> Option<Sector> {
        (number < self.sectors).then_some(Sector(number))
    }

    /// All sectors, in ascending order.
    pub fn each_sector(&self) -> impl DoubleEndedIterator<Item = Sector> + Clone {
        (0..self.sectors).map(Sector)
    }

    /// Where the factory keeps copies of the DIS, in ascending order.
    pub fn dis_copies(&self) -> impl DoubleEndedIterator<Item = Sector> + Clone {
        (self.sectors - self.copies..self.sectors).map(Sector)
    }

    /// Whether `sector` is one of those.
    pub fn is_dis_copy(&self, sector: Sector) -> bool {
        sector.0 >= self.sectors - self.copies
    }

    /// The sectors whose address differs from that of `sector` in a single bit.
    pub(crate) fn neighbours(&self, sector: Sector) -> impl Iterator<Item = Sector> {
        (0..self.sectors.trailing_zeros()).map(move |bit| Sector(sector.0 ^ (1 << bit)))
    }
}

/// The name as it is printed on the chip.
impl core::fmt::Display for Part {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let mut letters = self.name.chars().map(|letter| letter.to_ascii_uppercase());
        letters.try_for_each(|letter| core::fmt::Write::write_char(f, letter))
    }
}
