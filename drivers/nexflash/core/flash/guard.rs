// SPDX-License-Identifier: GPL-2.0

//! The checks that a program cycle must pass.

use super::{
    address::{physical_page, PageAddress},
    block_info::{BlockInfo, SectorClass},
    decode::SectorStatus,
    page_reader::PageReader,
    scan::classify,
    table::BlockTable,
};
use crate::{
    ecc::Bch,
    error::{Error, Result},
    format::PageData,
    generation::{Generation, BLOCK_PAGES},
    locks::Locks,
    map::{Layout, Map},
    page::{Block, Page},
    protection::Protection,
    sector::Sector,
};

/// How many other valid sectors a block of sector format 2 must have before a valid one is
/// overwritten, unless its erase marker (the sector that records the last erase) is still there.
/// One would do if all were sound, but a sector that was torn by a power cut can pass its ECC today
/// and fail tomorrow.
const MIN_VALID_SECTORS: u32 = 4;

/// Why a sector is programmed. The checks depend on it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// The user writes the page, and the driver has computed its error-correcting code (ECC).
    Write,
    /// The user writes the page in raw mode, so its ECC may be anything.
    RawWrite,
    /// The user gives every byte of the page in raw mode, as when a dump is written back.
    RawCopy,
    /// The user erases the page's block.
    Erase,
    /// The user marks the page's block bad.
    Mark,
    /// The user has the page's block returned to a good, erased block of sector format 1.
    Scrub,
    /// The user has not asked for this page. Format 2 needs the cycle to keep another write safe.
    Maintenance,
}

impl Purpose {
    pub(super) fn is_raw(self) -> bool {
        matches!(self, Self::RawWrite | Self::RawCopy)
    }
}

/// Everything that decides whether a page may be programmed. The checks read the chip only for what
/// the cached block table lacks.
pub(super) struct Guard<'a, B> {
    pub(super) reader: PageReader<'a, B>,
    pub(super) table: &'a mut BlockTable,
    pub(super) locks: &'a Locks,
    /// The range that the chip's configuration register protects.
    pub(super) register: Protection,
}

impl<B: Bch> Guard<'_, B> {
    /// Fails, with the cause, if `page` must not be programmed for `purpose`.
    pub(super) fn check(&mut self, page: Page, purpose: Purpose) -> Result {
        let (map, block) = (self.reader.map, self.reader.map.block(page));
        let refuse = |error: fn(Sector) -> Error| Err(error(map.sector(page, 0)));
        let is_bad = match purpose {
            Purpose::Mark | Purpose::Scrub => !map.is_usable_block(block),
            _ => self.table.is_bad(&mut self.reader, block)?,
        };
        if is_bad {
            return refuse(Error::BadBlock);
        }
        let is_locked = self.is_locked(page)?;
        if purpose == Purpose::Maintenance && (is_locked || self.locks.is_read_only(map, page)) {
            return refuse(Error::ProtectedNeighbour);
        }
        if is_locked {
            return refuse(Error::Locked);
        }
        // The direct map writes in format 1, and in a block of format 2 such a sector is stale. An
        // erased page reads the same either way, erasing is the way out of format 2, and
        // a raw copy brings its own format.
        if map.layout() == Layout::Direct
            && !matches!(purpose, Purpose::RawCopy | Purpose::Erase | Purpose::Scrub)
            && (self.table).is_in_format_2_when_packed(&mut self.reader, page)?
        {
            return refuse(Error::NeedsPackedMap);
        }
        Ok(())
    }

    /// Fails if the raw page `data` would pass for sector format 2 in a block of format 1, because
    /// all other pages of the block would then read as erased.
    #[inline(never)]
    pub(super) fn check_raw_page(&mut self, address: PageAddress, data: &PageData) -> Result {
        let PageReader { map, decoder, .. } = &mut self.reader;
        if address.generation != Generation::FORMAT_1 || !map.allows_format_2() {
            return Ok(());
        }
        match decoder.decode(map, address.physical_page, &mut data.clone()) {
            SectorStatus::Valid { generation, .. } if generation != Generation::FORMAT_1 => {
                Err(Error::NeedsDirectMap(map.sector(address.physical_page, 0)))
            }
            _ => Ok(()),
        }
    }

    /// Whether `page` is locked. If the register protects a part of a block in sector format 2, all
    /// pages of that block count as locked, because they move from sector to sector with each
    /// erase.
    pub(super) fn is_locked(&mut self, page: Page) -> Result<bool> {
        let (map, block) = (self.reader.map, self.reader.map.block(page));
        Ok(self.locks.is_locked(map, self.register, page)
            || partly_protected_block(map, self.register) == Some(block)
                && self
                    .table
                    .info_for_writing(&mut self.reader, block)?
                    .generation
                    != Generation::FORMAT_1)
    }

    /// Fails if overwriting the sector at `address` could leave its block with no readable record
    /// of its generation (its erase counter).
    ///
    /// Only sectors with a valid ECC tell the generation. If the last of them were replaced by a raw
    /// page without one, or torn by a power cut, every page of the block would move.
    pub(super) fn check_generation_survives(
        &mut self,
        address: PageAddress,
        purpose: Purpose,
    ) -> Result {
        if address.generation == Generation::FORMAT_1 || address.stale {
            return Ok(());
        }
        let (map, slot) = (self.reader.map, address.slot());
        let block = map.block(address.physical_page);
        let mut info = self.table.info_for_writing(&mut self.reader, block)?;
        // The marker of the next generation is written when all pages may go.
        if info.generation != address.generation {
            return Ok(());
        }
        // The last page comes first, since the erase marker alone may be enough.
        let mut others = (0..BLOCK_PAGES)
            .rev()
            .map(|index| address.generation.slot(index));
        if survives_without(&info, slot, purpose) || !self.is_valid(&mut info, block, slot)? {
            return Ok(());
        }
        while !survives_without(&info, slot, purpose) {
            let sector = map.sector(address.physical_page, 0);
            let other = others.next().ok_or(Error::TooFewValidSectors(sector))?;
            self.is_valid(&mut info, block, other)?;
        }
        if let Some(cached) = self.table.cached(map, block) {
            cached.valid = info.valid;
        }
        Ok(())
    }

    /// Whether the sector at position `slot` of `block` passes its ECC and was written since the
    /// block's last erase. Notes the result in `info`.
    fn is_valid(&mut self, info: &mut BlockInfo, block: Block, slot: u16) -> Result<bool> {
        if !info.valid.contains(slot) && !info.stale.contains(slot) {
            let class = classify(&mut self.reader, physical_page(block, slot))?;
            let is_current = |generation| generation == info.generation;
            let valid =
                matches!(class, SectorClass::Valid { generation, .. } if is_current(generation));
            info.valid.set(slot, valid);
        }
        Ok(info.valid.contains(slot))
    }
}

/// Whether the sectors other than the one at position `slot` are known to be enough to record the
/// block's generation (its erase counter).
fn survives_without(info: &BlockInfo, slot: u16, purpose: Purpose) -> bool {
    let mut others = info.valid;
    others.set(slot, false);
    // Stale sectors suggest that page 31 is still the erase marker, which is sound. They do not prove
    // it, so raw writes, which could use up all other valid sectors, must not rely on that.
    let has_marker = !info.stale.is_empty() && others.contains(info.generation.marker_slot());
    has_marker && !purpose.is_raw() || others.len() >= MIN_VALID_SECTORS
}

/// The block within which the range that `register` protects begins or ends, if there is one.
fn partly_protected_block(map: &Map, register: Protection) -> Option<Block> {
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
