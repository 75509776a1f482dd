// SPDX-License-Identifier: GPL-2.0

//! The pages and bad blocks of sectors that never change, such as those of a dump.

use super::{
    block_info::BlockInfo, decode::Decoder, page_reader::PageReader, read::Read,
    source::SectorSource, table::BlockTable,
};
use crate::{
    ecc::Bch,
    error::Result,
    generation::Generation,
    map::Map,
    page::{Block, Page},
};

/// A read-only view that gives the same pages as a [`Flash`](super::Flash) on the same sectors.
pub struct Snapshot<S, B> {
    source: S,
    map: Map,
    decoder: Decoder<B>,
    table: BlockTable,
}

impl<S: SectorSource, B: Bch> Snapshot<S, B> {
    /// Creates a read-only view of the sectors in `source`, and reads the bad-block marks of all
    /// blocks.
    pub fn new(source: S, bch: B, map: Map) -> Result<Self> {
        let mut snapshot = Self {
            source,
            decoder: Decoder::new(bch, map.format()),
            map,
            table: BlockTable::EMPTY,
        };
        let (mut reader, table) = snapshot.reader();
        table.read_marks(&mut reader)?;
        Ok(snapshot)
    }

    fn reader(&mut self) -> (PageReader<'_, B>, &mut BlockTable) {
        let reader = PageReader {
            map: &self.map,
            decoder: &mut self.decoder,
            source: &mut self.source,
        };
        (reader, &mut self.table)
    }

    fn info(&mut self, block: Block) -> Result<BlockInfo> {
        let (mut reader, table) = self.reader();
        table.info(&mut reader, block)
    }

    /// Whether `block` has a bad-block mark or an unusable sector.
    pub fn is_bad(&self, block: Block) -> bool {
        self.table.was_bad(block)
    }

    /// Whether `block` is in sector format 2, in which an erase programs only one sector.
    pub fn is_in_format_2(&mut self, block: Block) -> Result<bool> {
        Ok(self.info(block)?.generation != Generation::FORMAT_1)
    }

    /// The page number under which the map finds the sectors that now hold `page`. The two differ
    /// only in sector format 2, where pages move within their block.
    pub fn physical_page(&mut self, page: Page) -> Result<Page> {
        Ok(self.info(self.map.block(page))?.address(page).physical_page)
    }

    /// Reads at least one more page of `job`, unless it is done.
    pub fn read(&mut self, job: &mut Read<'_>) -> Result {
        let (mut reader, table) = self.reader();
        job.advance(&mut reader, table)?;
        job.log_unreadable(reader.map, reader.source);
        Ok(())
    }
}
