// SPDX-License-Identifier: GPL-2.0

//! The ranges of sectors that the chip can protect: Table 2 of the NX25F080A's data sheet.

use core::{
    fmt,
    ops::{Range, RangeInclusive},
};

use crate::sector::Sector;

/// The table is for a part of this size.
const SECTORS: u16 = 2048;
const STEP: u16 = 128;

/// One of the 32 settings: WR\[3:0\], and below them WD.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Protection(u8);

impl Protection {
    /// The factory's setting.
    pub const NONE: Self = Self(1);

    /// Takes the low five bits.
    pub fn from_bits(bits: u8) -> Self {
        Self(bits % 32)
    }

    /// WR and WD.
    pub fn bits(self) -> u8 {
        self.0
    }

    /// The addresses that it protects.
    pub fn sectors(self) -> Range<u16> {
        // The table has no boundary at 780h.
        let boundary = match u16::from(self.0 >> 1) {
            0 => SECTORS,
            steps => SECTORS - STEP - steps * STEP,
        };
        match self.0 & 1 {
            0 => 0..boundary,
            _ => boundary..SECTORS,
        }
    }

    /// Whether it protects nothing.
    pub fn is_empty(self) -> bool {
        self.sectors().is_empty()
    }

    fn covers(self, span: &RangeInclusive<Sector>) -> bool {
        self.contains(*span.start()) && self.contains(*span.end())
    }

    /// Whether it protects `sector`.
    pub fn contains(self, sector: Sector) -> bool {
        self.sectors().contains(&sector.number())
    }

    pub(crate) fn touches(self, span: &RangeInclusive<Sector>) -> bool {
        let Range { start, end } = self.sectors();
        start.max(span.start().number()) < end.min(span.end().number() + 1)
    }

    fn includes(self, other: Self) -> bool {
        let (outer, inner) = (self.sectors(), other.sectors());
        inner.is_empty() || (outer.start <= inner.start && inner.end <= outer.end)
    }

    /// All settings. This one comes first, so that it wins a tie and the register is spared a
    /// write; and the factory's encoding of "none" comes before the other.
    pub(crate) fn alternatives(self) -> impl Iterator<Item = Self> {
        [self].into_iter().chain((0..32).map(Self))
    }

    /// The smallest range that covers both this one and `span`.
    pub fn locking(self, span: &RangeInclusive<Sector>) -> Self {
        self.alternatives()
            .filter(|other| other.covers(span) && other.includes(self))
            .min_by_key(|other| other.sectors().len())
            .unwrap_or(self)
    }

    /// The largest part of this range that stays clear of `span`.
    pub fn unlocking(self, span: &RangeInclusive<Sector>) -> Self {
        self.alternatives()
            .filter(|&other| !other.touches(span) && self.includes(other))
            .min_by_key(|other| usize::from(SECTORS) - other.sectors().len())
            .unwrap_or(self)
    }
}

impl fmt::Display for Protection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.sectors() {
            Range { start, end } if start < end => write!(f, "{start}-{}", end - 1),
            _ => f.write_str("none"),
        }
    }
}
