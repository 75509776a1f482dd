// SPDX-License-Identifier: GPL-2.0

//! The ranges of sectors that an NX25F080A can write-protect, from Table 2 of its data sheet.
//!
//! The chip protects one range, which starts at its first sector or ends at its last.

use core::{
    fmt,
    ops::{Range, RangeInclusive},
};

use crate::sector::Sector;

/// The number of sectors in an NX25F080A, the only part whose write-protection table is known.
const SECTORS: u16 = 2048;
/// The number of sectors by which the write-protected range grows in one step.
const STEP: u16 = 128;

/// One of the 32 write-protection settings of the configuration register. Bits 4 to 1 are the
/// write-protect range, WR\[3:0\]. Bit 0 is the direction, WD: 0 protects the sectors below the
/// boundary, and 1 those from the boundary on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Protection(u8);

impl Protection {
    /// The factory setting, which protects no sector.
    pub const NONE: Self = Self(1);

    /// Makes a setting from the low five bits of `bits`, and ignores the others.
    pub fn from_bits(bits: u8) -> Self {
        Self(bits % 32)
    }

    /// Returns the five register bits: WR\[3:0\] in bits 4 to 1, and WD in bit 0.
    pub fn bits(self) -> u8 {
        self.0
    }

    /// Returns the numbers of the protected sectors.
    pub fn sectors(self) -> Range<u16> {
        // Table 2 skips the boundary at sector 780h: WR=1 already means 700h.
        let boundary = match u16::from(self.0 >> 1) {
            0 => SECTORS,
            steps => SECTORS - STEP - steps * STEP,
        };
        match self.0 & 1 {
            0 => 0..boundary,
            _ => boundary..SECTORS,
        }
    }

    /// Returns true if this setting protects no sector.
    pub fn is_empty(self) -> bool {
        self.sectors().is_empty()
    }

    /// Returns true if every sector of `span` is protected.
    fn covers(self, span: &RangeInclusive<Sector>) -> bool {
        self.contains(*span.start()) && self.contains(*span.end())
    }

    /// Returns true if `sector` is protected.
    pub fn contains(self, sector: Sector) -> bool {
        self.sectors().contains(&sector.number())
    }

    /// Returns true if at least one sector of `span` is protected.
    pub(crate) fn touches(self, span: &RangeInclusive<Sector>) -> bool {
        let Range { start, end } = self.sectors();
        start.max(span.start().number()) < end.min(span.end().number() + 1)
    }

    /// Returns true if this setting protects every sector that `other` protects.
    fn includes(self, other: Self) -> bool {
        let (outer, inner) = (self.sectors(), other.sectors());
        inner.is_empty() || (outer.start <= inner.start && inner.end <= outer.end)
    }

    /// Returns all settings, in the order of preference for a tie. `self` comes first, because
    /// keeping it saves a write of the register. Of the two encodings of "no protection", the
    /// factory's comes first.
    pub(crate) fn alternatives(self) -> impl Iterator<Item = Self> {
        [self].into_iter().chain((0..32).map(Self))
    }

    /// Returns the smallest setting that protects `span` as well as everything that `self`
    /// protects.
    pub fn locking(self, span: &RangeInclusive<Sector>) -> Self {
        self.alternatives()
            .filter(|other| other.covers(span) && other.includes(self))
            .min_by_key(|other| other.sectors().len())
            .unwrap_or(self)
    }

    /// Returns the largest setting that protects no sector of `span`, and nothing that `self` does
    /// not.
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
