// SPDX-License-Identifier: GPL-2.0

//! Locks on a partitioned chip.
//!
//! The chip's configuration register protects a single range of sectors, which starts at one end of
//! the chip and grows in large steps. Partitions seldom fit that. So the driver keeps the exact set of
//! locked pages itself, and sets the register to cover as many of them as it can.

use core::{cmp::Reverse, ops::Range};

use crate::{
    bitset::BitSet,
    map::Map,
    page::{Block, Page, Pages},
    protection::Protection,
    sector::Sector,
};

/// The partitions of a chip, and the pages that the driver keeps locked.
#[derive(Clone, Default)]
pub struct Locks {
    /// The pages that are in a partition.
    partitioned: BitSet,
    /// The blocks in the middle of which a partition starts or ends.
    shared: BitSet,
    /// The pages that are in a partition, but in none that can be written.
    read_only: BitSet,
    /// The pages that the driver refuses to write, whether or not the chip's configuration register
    /// covers them.
    pub(crate) locked: BitSet,
    /// The protected range that the driver last chose for the chip's configuration register.
    chosen: Option<Protection>,
}

impl Locks {
    /// The initial state, with no partitions and no locks.
    pub(crate) const NONE: Self = Self {
        partitioned: BitSet::EMPTY,
        shared: BitSet::EMPTY,
        read_only: BitSet::EMPTY,
        locked: BitSet::EMPTY,
        chosen: None,
    };

    /// Records which pages and blocks lie in partitions, from the byte ranges of all partitions.
    pub fn set_partitions(&mut self, map: &Map, partitions: &[Range<u64>]) {
        self.partitioned.clear();
        self.shared.clear();
        let block_size = u64::from(map.block_size());
        for bytes in partitions {
            let Some(pages) = map.touching(bytes) else {
                continue;
            };
            for (edge, page) in [
                (bytes.start, pages.peek()),
                (bytes.end, pages.clone().next_back()),
            ] {
                if let Some(page) = page.filter(|_| edge & (block_size - 1) != 0) {
                    self.shared.set(map.block(page).number(), true);
                }
            }
            pages.for_each(|page| self.partitioned.set(page.number(), true));
        }
    }

    /// Records the byte ranges of the writable partitions. The other partitions count as read-only.
    pub fn set_writable_partitions(&mut self, map: &Map, partitions: &[Range<u64>]) {
        self.read_only.clone_from(&self.partitioned);
        for pages in partitions.iter().filter_map(|bytes| map.touching(bytes)) {
            pages.for_each(|page| self.read_only.set(page.number(), false));
        }
    }

    /// Whether `page` is in a read-only partition that shares its block with something else. Only
    /// then can a write that the MTD core allows be meant for another part of the block.
    pub fn is_read_only(&self, map: &Map, page: Page) -> bool {
        self.read_only.contains(page.number()) && self.is_shared(map.block(page))
    }

    /// Whether only some of `block` lies in a partition.
    pub fn is_shared(&self, block: Block) -> bool {
        self.shared.contains(block.number())
    }

    /// Whether `page` is locked by the driver, or lies in the range that `register` protects.
    pub fn is_locked(&self, map: &Map, register: Protection, page: Page) -> bool {
        self.locked.contains(page.number()) || register.contains(map.place(page))
    }

    /// The pages that the driver keeps locked, but that the chip's protected range, `register`,
    /// does not cover.
    pub fn volatile(&self, map: &Map, register: Protection) -> BitSet {
        let mut pages = self.locked.clone();
        for page in map.all().filter(|&page| register.contains(map.place(page))) {
            pages.set(page.number(), false);
        }
        pages
    }

    /// Adds the pages that `register` protects to the driver's own locks, if someone else has set the
    /// register. An unlock may have to shrink its range by more than was asked for, and the other
    /// pages must then stay locked.
    pub fn adopt(&mut self, map: &Map, register: Protection) {
        if self.chosen != Some(register) && !self.partitioned.is_empty() {
            for page in map.all().filter(|&page| register.contains(map.place(page))) {
                self.locked.set(page.number(), true);
            }
        }
    }

    /// Locks or unlocks `pages`, and returns the range that the configuration register should now
    /// protect. `register` is its present range, which must have been passed to [`Locks::adopt`].
    pub fn change(
        &mut self,
        map: &Map,
        register: Protection,
        pages: Pages,
        lock: bool,
    ) -> Protection {
        let Some(span) = map.span(pages.clone()) else {
            return register;
        };
        if self.partitioned.is_empty() {
            if lock {
                return register.locking(&span);
            }
            pages.for_each(|page| self.locked.set(page.number(), false));
            return register.unlocking(&span);
        }

        pages.for_each(|page| self.locked.set(page.number(), lock));

        // Pages that the register protects now stay protected by it if they can, even where another
        // range would cover more locked pages, because only the register survives a power cycle.
        let mut best = None;
        for setting in register
            .alternatives()
            .filter(|other| lock || !other.touches(&span))
        {
            let Some((kept, locked)) = self.coverage(map, register, setting) else {
                continue;
            };
            let tie_break = (setting == register, Reverse(setting.sectors().len()));
            if best.is_none_or(|(rank, _)| (kept, locked, tie_break) > rank) {
                best = Some(((kept, locked, tie_break), setting));
            }
        }
        *self
            .chosen
            .insert(best.map_or(register, |(_, setting)| setting))
    }

    /// Counts the pages in the range `setting` that `register` also protects, and those that are
    /// locked. Returns `None` if `setting` would protect an unlocked page of a partition.
    fn coverage(&self, map: &Map, register: Protection, setting: Protection) -> Option<(u16, u16)> {
        let (mut kept, mut locked) = (0, 0);
        for sector in setting
            .sectors()
            .map(Sector)
            .filter(|&sector| map.is_usable(sector))
        {
            let page = map.page(sector).number();
            if self.locked.contains(page) {
                locked += 1;
            } else if self.partitioned.contains(page) {
                return None;
            }
            kept += u16::from(register.contains(sector));
        }
        Some((kept, locked))
    }
}
