// SPDX-License-Identifier: GPL-2.0

//! Pages and bad blocks, of sectors that are only read.

use super::{
    badblocks::BadBlocks, census::Census, pager::Pager, read::Read, sectors::SectorSource,
};
use crate::{
    ecc::Bch,
    error::Result,
    generation::Generation,
    map::Map,
    page::{Block, Page},
};

/// What a [`Flash`](super::Flash) would make of these sectors.
pub struct Snapshot<S, B> {
    sectors: S,
    pager: Pager<B>,
    census: Census,
    bad: BadBlocks,
}

impl<S: SectorSource, B: Bch> Snapshot<S, B> {
    /// Builds the bad-block table.
    pub fn new(mut sectors: S, bch: B, map: Map) -> Result<Self> {
        let (mut pager, mut bad) = (Pager::new(map, bch), BadBlocks::NONE);
        bad.scan(&mut pager, &mut sectors)?;
        Ok(Self {
            sectors,
            pager,
            census: Census::EMPTY,
            bad,
        })
    }

    /// Whether a block is marked, or holds an unusable sector.
    pub fn is_bad(&self, block: Block) -> bool {
        self.bad.contains(block)
    }

    /// Whether a block is in format 2.
    pub fn is_in_format_2(&mut self, block: Block) -> Result<bool> {
        let survey = self
            .census
            .survey(&mut self.pager, &mut self.sectors, block)?;
        Ok(survey.generation != Generation::ORIGINAL)
    }

    /// The page in whose sectors `page` lies. In format 1 that is itself.
    pub fn home(&mut self, page: Page) -> Result<Page> {
        let block = self.pager.map.block(page);
        let survey = self
            .census
            .survey(&mut self.pager, &mut self.sectors, block)?;
        Ok(survey.place(page).home)
    }

    /// Reads the next pages of a job: one at least.
    pub fn read(&mut self, job: &mut Read<'_>) -> Result {
        job.advance(&mut self.pager, &mut self.census, &mut self.sectors)
    }
}
