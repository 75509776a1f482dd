// SPDX-License-Identifier: GPL-2.0

//! Everything that the driver remembers about the contents of the chip.
//!
//! A block's generation and its bad-block mark are read when they are first needed. They are then
//! kept, even if a torn sector would now give another result, so that pages do not come and go.
//! All of it is dropped when the chip may have been away: a removable module may have been written
//! by another board in the meantime.

use super::{
    block_info::BlockInfo,
    page_reader::PageReader,
    scan::{is_marked, read_stamps, scan_for_reading, scan_with_stamps},
};
use crate::{
    bitset::BitSet,
    ecc::Bch,
    error::{Error, Result},
    format::PageData,
    generation::{Generation, BLOCK_PAGES},
    map::{Layout, Map},
    page::{Block, Page},
    part::MAX_SECTORS,
};

/// The most blocks that a chip with sector format 2 has.
const BLOCKS: usize = (MAX_SECTORS / BLOCK_PAGES) as usize;

/// The cached state of all blocks.
pub(super) struct BlockTable {
    /// The chip's [epoch](crate::chip::Chip::epoch) in which the entries were read.
    epoch: u32,
    /// The state of each block, or `None` if it has not been scanned. The index is the block's
    /// number in the packed map (unusable sectors moved to the end), whichever map is in use.
    infos: [Option<BlockInfo>; BLOCKS],
    /// The blocks whose bad-block marks have been read, so that their entry in `bad` is up to date.
    marks_read: BitSet,
    /// The blocks that were bad when their marks were last read.
    bad: BitSet,
}

impl BlockTable {
    pub(super) const EMPTY: Self = Self {
        epoch: 0,
        infos: [None; BLOCKS],
        marks_read: BitSet::EMPTY,
        bad: BitSet::EMPTY,
    };

    /// Drops all entries if they were read in another `epoch`, which means that the chip may have
    /// lost power, been exchanged or failed a program cycle since. Returns whether they were
    /// dropped.
    pub(super) fn revalidate(&mut self, epoch: u32) -> bool {
        let outdated = core::mem::replace(&mut self.epoch, epoch) != epoch;
        if outdated {
            self.infos.fill(None);
            self.marks_read.clear();
        }
        outdated
    }

    /// Drops the state of the block around `page`, after a program cycle whose effect on that state
    /// the writer cannot tell. In the direct map (one page per block), `page` is a page of that
    /// map.
    pub(super) fn invalidate_info(&mut self, map: &Map, page: Page) {
        if let Some(entry) = packed_block(map, page).and_then(|block| self.entry(block)) {
            *entry = None;
        }
    }

    /// Whether the sector of `page`, a page of the direct map (sectors in address order), is known
    /// not to lie in a block of sector format 2. That stays true when the page is erased.
    pub(super) fn is_known_format_1(&mut self, map: &Map, page: Page) -> bool {
        let entry = packed_block(map, page).and_then(|block| self.entry(block));
        entry.is_some_and(|entry| entry.is_some_and(|info| !is_or_may_be_format_2(&info)))
    }

    /// Has the bad-block mark of `block` read again when it is next needed.
    pub(super) fn invalidate_mark(&mut self, block: Block) {
        self.marks_read.set(block.number(), false);
    }

    fn entry(&mut self, block: Block) -> Option<&mut Option<BlockInfo>> {
        self.infos.get_mut(usize::from(block.number()))
    }

    /// The state of `block` if it is in the table, to be changed along with the chip. Always `None`
    /// in a map without format 2.
    pub(super) fn cached(&mut self, map: &Map, block: Block) -> Option<&mut BlockInfo> {
        self.entry(block)
            .filter(|_| map.allows_format_2())?
            .as_mut()
    }

    /// The state of `block`, which is scanned if it is not in the table. In a map without format 2,
    /// every block counts as sector format 1.
    pub(super) fn info(
        &mut self,
        reader: &mut PageReader<'_, impl Bch>,
        block: Block,
    ) -> Result<BlockInfo> {
        if self.needs_scan(reader.map, block) {
            self.scan(reader, block, &mut reader.map.format().blank())?;
        }
        Ok(self
            .cached(reader.map, block)
            .map_or(BlockInfo::FORMAT_1, |info| *info))
    }

    /// The state of `block`, from stamps (stored generation numbers) that noise cannot have changed.
    /// A page that was written in format 1 to a block of format 2 would later read as erased.
    pub(super) fn info_for_writing(
        &mut self,
        reader: &mut PageReader<'_, impl Bch>,
        block: Block,
    ) -> Result<BlockInfo> {
        let cached = self.cached(reader.map, block).copied();
        if self.needs_scan(reader.map, block) || cached.is_some_and(|info| info.stamps_unconfirmed)
        {
            self.scan_for_writing(reader, block, cached)?;
        }
        self.info(reader, block)
    }

    #[inline(never)]
    fn scan_for_writing(
        &mut self,
        reader: &mut PageReader<'_, impl Bch>,
        block: Block,
        cached: Option<BlockInfo>,
    ) -> Result {
        let stamps = read_stamps(reader, block)?;
        let mut info = match cached {
            Some(info) if !info.is_contradicted_by(&stamps) => info,
            _ => scan_with_stamps(reader, block, &stamps, &mut reader.map.format().blank())?.info,
        };
        info.stamps_unconfirmed = false;
        *self.entry(block).ok_or(Error::OutOfRange)? = Some(info);
        Ok(())
    }

    /// Whether `block` can be in sector format 2, and is not in the table.
    pub(super) fn needs_scan(&mut self, map: &Map, block: Block) -> bool {
        // A block with an unusable sector is never erased, so it cannot be in format 2.
        map.allows_format_2() && self.cached(map, block).is_none() && map.is_usable_block(block)
    }

    /// Scans `block`, and enters its state in the table. Returns true if the scan has left the
    /// block's first page in `data`, read without a wrong bit.
    pub(super) fn scan(
        &mut self,
        reader: &mut PageReader<'_, impl Bch>,
        block: Block,
        data: &mut PageData,
    ) -> Result<bool> {
        let scan = scan_for_reading(reader, block, data)?;
        *self.entry(block).ok_or(Error::OutOfRange)? = Some(scan.info);
        Ok(scan.has_first_page)
    }

    /// Whether the sector of `page` lies in a block of sector format 2 under the packed map
    /// (unusable sectors moved to the end), now or once a half-written erase marker becomes
    /// readable. `reader` may use either map.
    pub(super) fn is_in_format_2_when_packed(
        &mut self,
        reader: &mut PageReader<'_, impl Bch>,
        page: Page,
    ) -> Result<bool> {
        let Some(block) = packed_block(reader.map, page) else {
            return Ok(false);
        };
        let mut reader = PageReader {
            map: &reader.map.with_layout(Layout::Packed),
            decoder: reader.decoder,
            source: reader.source,
        };
        Ok(is_or_may_be_format_2(
            &self.info_for_writing(&mut reader, block)?,
        ))
    }

    /// Whether `block` was bad when its bad-block mark was last read.
    pub(super) fn was_bad(&self, block: Block) -> bool {
        self.bad.contains(block.number())
    }

    /// Whether `block` has an unusable sector or a bad-block mark.
    pub(super) fn is_bad(
        &mut self,
        reader: &mut PageReader<'_, impl Bch>,
        block: Block,
    ) -> Result<bool> {
        if !self.marks_read.contains(block.number()) {
            let bad = !reader.map.is_usable_block(block) || is_marked(reader, block)?;
            self.bad.set(block.number(), bad);
            self.marks_read.set(block.number(), true);
        }
        Ok(self.was_bad(block))
    }

    /// Reads the bad-block marks of all blocks into the table.
    pub(super) fn read_marks(&mut self, reader: &mut PageReader<'_, impl Bch>) -> Result {
        (reader.map.blocks()).try_for_each(|block| self.is_bad(reader, block).map(drop))
    }
}

fn is_or_may_be_format_2(info: &BlockInfo) -> bool {
    info.generation != Generation::FORMAT_1 || !info.torn_markers.is_empty()
}

/// The block that has the sector of `page` under the packed map (unusable sectors moved to the
/// end), or `None` if the part cannot have sector format 2.
fn packed_block(map: &Map, page: Page) -> Option<Block> {
    let packed = map.with_layout(Layout::Packed);
    (packed.allows_format_2()).then(|| packed.block(packed.page(map.sector(page, 0))))
}
