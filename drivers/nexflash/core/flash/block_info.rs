// SPDX-License-Identifier: GPL-2.0

//! Deciding a block's generation, and what in it needs repair, from what its sectors hold.
//!
//! Nothing here reads the chip, so the tests can enumerate the cases.
//!
//! The generation of a block is the newest one among its sectors that pass their error-correcting
//! code (ECC). Reading all 32 sectors in full would be slow, so a scan reads only their stamps at
//! first, and [`BlockInfo::next_to_read`] names the sectors whose full content can still matter.

use super::address::{physical_page, PageAddress};
use crate::{
    generation::{Generation, BLOCK_PAGES},
    page::{Block, Page},
};

/// One value for each of the 32 sectors of a block, in the order of their addresses.
pub type Slots<T> = [T; BLOCK_PAGES as usize];

/// A set of slots, the positions of sectors within one block.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SlotSet(u32);

impl SlotSet {
    /// The set that contains no slot (no position of a sector within a block).
    pub const EMPTY: Self = Self(0);

    /// The set of the slots (sector positions within a block) whose entry in `values` passes
    /// `test`.
    pub fn of<T: Copy>(values: &Slots<T>, test: impl Fn(T) -> bool) -> Self {
        let bits = values.iter().enumerate();
        Self(
            bits.map(|(slot, &value)| u32::from(test(value)) << slot)
                .sum(),
        )
    }

    /// Whether the set contains `slot`, the position of a sector within its block.
    pub fn contains(self, slot: u16) -> bool {
        self.0 >> (slot % BLOCK_PAGES) & 1 != 0
    }

    /// Adds the sector position `slot` to the set if `member` is true, and removes it otherwise.
    pub fn set(&mut self, slot: u16, member: bool) {
        let slot = slot % BLOCK_PAGES;
        self.0 = self.0 & !(1 << slot) | u32::from(member) << slot;
    }

    /// The number of slots (sector positions) in the set.
    pub fn len(self) -> u32 {
        self.0.count_ones()
    }

    /// Whether the set contains no slot (sector position).
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The slots (sector positions) in the set, in ascending order.
    pub fn iter(self) -> impl Iterator<Item = u16> {
        (0..BLOCK_PAGES).filter(move |&slot| self.contains(slot))
    }
}

/// What a damaged sector may have been meant to hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Damage {
    /// The damaged sector holds data, so it cannot be an erase marker (the erased page that records
    /// an erase in sector format 2).
    Data,
    /// The damaged sector has almost no data, and its 0 bits are mostly not those of an erase
    /// marker (the sector that records an erase).
    Sparse,
    /// The damaged sector has few 0 bits, which may be those of an erase marker (the sector that
    /// records an erase).
    FaintMarker,
    /// The damaged sector has almost no data, and too many of its 0 bits for chance match an erase
    /// marker (the sector that records an erase).
    EraseMarker,
}

/// What is known of one sector of a block.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SectorClass {
    /// Only the sector's first bytes have been read: its tag byte, and its stamp (the stored
    /// generation number).
    NotRead {
        /// The generation (erase counter) stored in the sector, or `None` if that field or the tag
        /// byte has a wrong bit.
        stamp: Option<Generation>,
    },
    /// The sector passes its ECC.
    Valid {
        /// The generation (the value of the block's erase counter) in which the sector was written.
        generation: Generation,
        /// Whether the sector holds an erased page, as the marker that records an erase does.
        erased: bool,
    },
    /// The sector holds a bad-block mark, which belongs to no generation.
    Marked,
    /// The sector cannot be corrected. An erased page of sector format 1 with wrong bits counts as
    /// damaged too, because an erase marker of which few bits were programmed looks just like one.
    Damaged {
        /// The generation (erase counter) stored in the sector, or `None` if that field or the tag
        /// byte has a wrong bit.
        stamp: Option<Generation>,
        /// What the damaged sector resembles: a page of data, or the marker that records an erase.
        damage: Damage,
    },
}

impl SectorClass {
    /// The generation (erase counter) that the sector names, whether or not its ECC confirms it.
    fn generation(self) -> Option<Generation> {
        match self {
            Self::NotRead { stamp } | Self::Damaged { stamp, .. } => stamp,
            Self::Valid { generation, .. } => Some(generation),
            Self::Marked => None,
        }
    }
}

/// The state of one erase block.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BlockInfo {
    /// The block's generation: the counter that each erase in sector format 2 advances.
    pub generation: Generation,
    /// The sectors that were written before the block's last erase. Their pages read as erased.
    pub stale: SlotSet,
    /// The sectors that are known to pass their ECC and to be of the block's generation. Sectors
    /// that have not been read in full are left out.
    pub valid: SlotSet,
    /// Damaged sectors that may be the marker of a later erase, cut short by a power failure. If
    /// such a sector became readable, everything written since would read as erased.
    pub torn_markers: SlotSet,
    /// In a block of sector format 1, damaged sectors that only faintly resemble an erase marker
    /// (the sector that records an erase). They can be half-written markers only where erases
    /// convert blocks to format 2.
    pub possible_markers: SlotSet,
    /// Whether the erase marker (the sector that records the last erase) is the only sector of its
    /// generation, and was not written by this driver. The erase may then have been cut short, and
    /// the marker be readable only for now.
    pub erase_unconfirmed: bool,
    /// Whether this driver has erased the block since it was scanned, which leaves no sector in it
    /// that a power cut has half written.
    pub verified: bool,
    /// Whether the block passes for sector format 1 on a single read of each stamp (the stored
    /// generation number). Noise on the bus may have hidden a sector of format 2 from that read.
    pub stamps_unconfirmed: bool,
}

impl BlockInfo {
    /// A block in sector format 1 in which nothing needs repair.
    pub const FORMAT_1: Self = Self {
        generation: Generation::FORMAT_1,
        stale: SlotSet::EMPTY,
        valid: SlotSet::EMPTY,
        torn_markers: SlotSet::EMPTY,
        possible_markers: SlotSet::EMPTY,
        erase_unconfirmed: false,
        verified: false,
        stamps_unconfirmed: false,
    };

    /// The position in its block of a sector that must be read in full before [`BlockInfo::decide`]
    /// can be called, or `None` if there is no such sector left.
    pub fn next_to_read(sectors: &Slots<SectorClass>) -> Option<u16> {
        let generation = newest_valid(sectors);
        let class = |slot: u16| sectors[usize::from(slot % BLOCK_PAGES)];
        let stamp = |slot: u16| class(slot).generation().unwrap_or(Generation::FORMAT_1);

        // The newest stamp goes first: once its sector is valid, all others are known to be older.
        let may_be_newer = SlotSet::of(sectors, |class| match class {
            SectorClass::NotRead { stamp } => {
                stamp.is_none_or(|stamp| stamp != generation && !stamp.is_older_than(generation))
            }
            _ => false,
        });
        let newest =
            may_be_newer
                .iter()
                .reduce(|best, slot| match stamp(best).is_older_than(stamp(slot)) {
                    true => slot,
                    false => best,
                });

        // A torn marker may show no bit of its stamp. The next erase writes its marker over page 0,
        // and if that marker was readable for a while, the erase after it wrote over page 1.
        let is_damaged = |&slot: &u16| matches!(class(slot), SectorClass::Damaged { .. });
        let mut slots = (0..BLOCK_PAGES).map(|index| generation.slot(index));
        newest.or(slots
            .find(|slot| !is_damaged(slot))
            .filter(|&slot| matches!(class(slot), SectorClass::NotRead { .. })))
    }

    /// Decides the state of a block from what is known of each of its sectors.
    pub fn decide(sectors: &Slots<SectorClass>) -> Self {
        let generation = newest_valid(sectors);
        let in_format_2 = generation != Generation::FORMAT_1;

        // Missing 0 bits can leave the stamp of format 1, FFFFh, but no other stamp of format 2.
        let rules_out_marker = |stamp: Generation| {
            stamp != Generation::FORMAT_1
                && (stamp == generation || stamp.is_older_than(generation))
        };
        let damage = |class| match class {
            SectorClass::Damaged { stamp, damage } if !stamp.is_some_and(rules_out_marker) => {
                damage
            }
            _ => Damage::Data,
        };
        let (mut torn_markers, mut possible_markers) = (SlotSet::EMPTY, SlotSet::EMPTY);
        let mut is_where_erases_write = true;
        for slot in (0..BLOCK_PAGES).map(|index| generation.slot(index)) {
            let class = sectors[usize::from(slot)];
            is_where_erases_write &= matches!(class, SectorClass::Damaged { .. });
            match damage(class) {
                Damage::EraseMarker => torn_markers.set(slot, true),
                _ if !is_where_erases_write => (),
                // In format 2 a raw page has its block's stamp, so it needs no likeness to be told apart.
                Damage::Sparse | Damage::FaintMarker if in_format_2 => torn_markers.set(slot, true),
                Damage::FaintMarker => possible_markers.set(slot, true),
                Damage::Sparse | Damage::Data => (),
            }
        }

        let marker = SectorClass::Valid {
            generation,
            erased: true,
        };
        let current = SlotSet::of(sectors, |class| class.generation() == Some(generation));
        Self {
            generation,
            stale: SlotSet::of(sectors, |class| {
                (class.generation()).is_some_and(|own| own.is_older_than(generation))
            }),
            valid: SlotSet::of(
                sectors,
                |class| matches!(class, SectorClass::Valid { generation: own, .. } if own == generation),
            ),
            torn_markers,
            possible_markers,
            erase_unconfirmed: in_format_2
                && current.len() == 1
                && sectors[usize::from(generation.marker_slot())] == marker,
            verified: false,
            stamps_unconfirmed: false,
        }
    }

    /// Whether `stamps`, read after the scan that found this block in sector format 1, name another
    /// generation. Wrong bits in a stamp do not count, and nor does a sector that the scan found
    /// valid or took for a marker. Those may read differently each time, which must not change the
    /// block's state.
    pub(super) fn is_contradicted_by(&self, stamps: &Slots<Option<Generation>>) -> bool {
        let classified = SlotSet(self.valid.0 | self.torn_markers.0 | self.possible_markers.0);
        let others = SlotSet::of(stamps, |stamp| {
            stamp.is_some_and(|stamp| stamp != Generation::FORMAT_1)
        });
        others.iter().any(|slot| !classified.contains(slot))
    }

    /// The address of `page`, which must be in the block that `self` describes.
    pub(super) fn address(&self, page: Page) -> PageAddress {
        let block = Block(page.number() / BLOCK_PAGES);
        self.address_of_slot(block, self.generation.slot(page.number()))
    }

    /// The address of the page at sector position `slot` of `block`, the block that `self`
    /// describes.
    pub(super) fn address_of_slot(&self, block: Block, slot: u16) -> PageAddress {
        PageAddress {
            physical_page: physical_page(block, slot),
            generation: self.generation,
            stale: self.stale.contains(slot),
        }
    }
}

/// The newest generation (erase counter) among the sectors that pass their ECC, or format 1 if none
/// does.
fn newest_valid(sectors: &Slots<SectorClass>) -> Generation {
    let newer = |newest: Generation, class: &SectorClass| match *class {
        SectorClass::Valid { generation, .. } if newest.is_older_than(generation) => generation,
        _ => newest,
    };
    sectors.iter().fold(Generation::FORMAT_1, newer)
}

/// The sector positions of a block, from the oldest generation to the newest, with each
/// generation's erase marker after its other sectors. If the sectors are overwritten in this order,
/// a power cut cannot bring erased data back.
pub(super) fn oldest_first(sectors: &Slots<SectorClass>) -> impl Iterator<Item = u16> + '_ {
    let generation = |slot: u16| {
        let class = sectors[usize::from(slot)];
        class.generation().unwrap_or(Generation::FORMAT_1)
    };
    let precedes = move |this: u16, other: u16| match generation(this) == generation(other) {
        true => generation(this).index(this) < generation(this).index(other),
        false => generation(this).is_older_than(generation(other)),
    };
    let mut rest = SlotSet(u32::MAX);
    core::iter::from_fn(move || {
        let oldest = rest
            .iter()
            .reduce(|best, slot| match precedes(slot, best) {
                true => slot,
                false => best,
            })?;
        rest.set(oldest, false);
        Some(oldest)
    })
}
