// SPDX-License-Identifier: GPL-2.0

//! The ranges of sectors that the chip can protect: Table 2 of the data sheet.

#[cfg(CONFIG_MTD_NX25F_KUNIT_TEST)]
mod tests;

use core::ops::{Range, RangeInclusive};

use kernel::fmt;

use crate::geometry::{Sector, SECTORS};

const STEP: u16 = 128;

/// One of the 32 settings: WR\[3:0\], and below them WD.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Protection(u8);

impl Protection {
    pub(crate) fn from_bits(bits: u8) -> Self {
        Self(bits % 32)
    }

    pub(crate) fn bits(self) -> u8 {
        self.0
    }

    fn sectors(self) -> Range<u16> {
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

    pub(crate) fn each(self) -> impl Iterator<Item = Sector> {
        self.sectors().map(Sector::wrapping)
    }

    pub(crate) fn len(self) -> u16 {
        self.sectors().len() as u16
    }

    pub(crate) fn is_empty(self) -> bool {
        self.sectors().is_empty()
    }

    pub(crate) fn covers(self, span: &RangeInclusive<Sector>) -> bool {
        self.contains(*span.start()) && self.contains(*span.end())
    }

    pub(crate) fn contains(self, sector: Sector) -> bool {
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
    pub(crate) fn locking(self, span: &RangeInclusive<Sector>) -> Self {
        self.alternatives()
            .filter(|other| other.covers(span) && other.includes(self))
            .min_by_key(|other| other.sectors().len())
            .unwrap_or(self)
    }

    /// The largest part of this range that stays clear of `span`.
    pub(crate) fn unlocking(self, span: &RangeInclusive<Sector>) -> Self {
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
