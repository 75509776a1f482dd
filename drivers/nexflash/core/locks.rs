// SPDX-License-Identifier: GPL-2.0

//! Locks on a partitioned chip.
//!
//! The register protects one range from an end, and partitions seldom end where it can. So the
//! driver keeps the exact set of locked pages, and the register holds what it can of that.

use core::{cmp::Reverse, ops::Range};

use crate::{
    bitset::BitSet,
    map::Map,
    page::{Block, Page, Pages},
    protection::Protection,
    sector::Sector,
};

/// What the driver knows of the partitions, and the pages that it locks by itself.
#[derive(Clone, Default)]
pub struct Locks {
    partitioned: BitSet,
    /// The blocks in which a partition starts or ends.
    shared: BitSet,
    pub(crate) locked: BitSet,
    /// What we last chose for the register.
    chosen: Option<Protection>,
}

impl Locks {
    /// As a constant, it need not pass through the stack.
    pub(crate) const NONE: Self = Self {
        partitioned: BitSet::EMPTY,
        shared: BitSet::EMPTY,
        locked: BitSet::EMPTY,
        chosen: None,
    };

    /// Takes the bytes of each partition.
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

    /// Whether only some of `block` lies in a partition.
    pub fn is_shared(&self, block: Block) -> bool {
        self.shared.contains(block.number())
    }

    /// Whether we or `register` protect `page`.
    pub fn is_locked(&self, map: &Map, register: Protection, page: Page) -> bool {
        self.locked.contains(page.number()) || register.contains(map.place(page))
    }

    /// The locked pages that the register does not cover.
    pub fn volatile(&self, map: &Map, register: Protection) -> BitSet {
        let mut pages = self.locked.clone();
        for page in map.all().filter(|&page| register.contains(map.place(page))) {
            pages.set(page.number(), false);
        }
        pages
    }

    /// Takes over the locks in a register that somebody else has set. It may have to shrink by
    /// more than an unlock asks for, and the rest is to stay locked.
    pub fn adopt(&mut self, map: &Map, register: Protection) {
        if self.chosen != Some(register) && !self.partitioned.is_empty() {
            for page in map.all().filter(|&page| register.contains(map.place(page))) {
                self.locked.set(page.number(), true);
            }
        }
    }

    /// Locks or unlocks `pages`, and returns what the register is to hold in place of `register`,
    /// which must have been adopted.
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

        // What outlasts the power now goes on doing so, even if a larger range is to be had.
        let mut best = None;
        for setting in register
            .alternatives()
            .filter(|other| lock || !other.touches(&span))
        {
            let Some((kept, locked)) = self.worth(map, register, setting) else {
                continue;
            };
            let spare = (setting == register, Reverse(setting.sectors().len()));
            if best.is_none_or(|(rank, _)| (kept, locked, spare) > rank) {
                best = Some(((kept, locked, spare), setting));
            }
        }
        *self
            .chosen
            .insert(best.map_or(register, |(_, setting)| setting))
    }

    /// How many of the pages under `setting` are under `register` too, and how many are locked.
    /// `None` if one is unlocked and in a partition.
    fn worth(&self, map: &Map, register: Protection, setting: Protection) -> Option<(u16, u16)> {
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
