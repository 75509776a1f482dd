// SPDX-License-Identifier: GPL-2.0

//! What may forbid a write.

use super::badblocks::BadBlocks;
use crate::{
    error::{Error, Result},
    locks::Locks,
    map::Map,
    page::{Block, Page},
    protection::Protection,
    sector::Sector,
};

pub(super) struct Guard<'a> {
    pub(super) bad: &'a BadBlocks,
    pub(super) locks: &'a Locks,
    /// A block in format 2 that the register protects a part of. Its pages move from erase to erase,
    /// so all of them count as locked.
    pub(super) split: Option<Block>,
}

impl Guard<'_> {
    pub(super) fn is_locked(&self, map: &Map, register: Protection, page: Page) -> bool {
        self.locks.is_locked(map, register, page) || self.split == Some(map.block(page))
    }

    pub(super) fn check(&self, map: &Map, register: Option<Protection>, page: Page) -> Result {
        if self.bad.contains(map.block(page)) {
            return Err(Error::BadBlock(map.sector(page, 0)));
        }
        match self.is_locked(map, register.unwrap_or(Protection::NONE), page) {
            true => Err(Error::Locked(map.sector(page, 0))),
            false => Ok(()),
        }
    }
}

/// The block within which the protected range ends, if there is one.
pub(super) fn straddled(map: &Map, register: Protection) -> Option<Block> {
    let range = Some(register.sectors()).filter(|range| !range.is_empty())?;
    let boundary = if range.start == 0 {
        range.end
    } else {
        range.start
    };
    let usable = |&sector: &Sector| map.is_usable(sector);
    let above = (boundary..map.part().sectors).map(Sector).find(usable)?;
    let below = (0..boundary).map(Sector).rfind(usable)?;
    Some(map.block(map.page(above))).filter(|&block| block == map.block(map.page(below)))
}
