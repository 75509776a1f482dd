// SPDX-License-Identifier: GPL-2.0

//! The generation of each block, found when the block is first used.

use super::{
    pager::{Pager, Place},
    sectors::SectorSource,
    survey::{home, Survey},
};
use crate::{
    ecc::Bch,
    error::Result,
    generation::BLOCK_PAGES,
    map::Map,
    page::{Block, Page},
    part::MAX_SECTORS,
};

const BLOCKS: usize = (MAX_SECTORS / BLOCK_PAGES) as usize;

/// A survey stands until a change to its block fails, even if a sector that flickers would now give
/// another. So the pages of a block do not come and go.
pub(super) struct Census {
    surveys: [Option<Survey>; BLOCKS],
    /// The blocks in which a sector has failed since they were last erased.
    ailing: [bool; BLOCKS],
}

impl Census {
    pub(super) const EMPTY: Self = Self {
        surveys: [None; BLOCKS],
        ailing: [false; BLOCKS],
    };

    /// What is known of a block with no further read.
    pub(super) fn known(&self, map: &Map, block: Block) -> Option<Survey> {
        if !map.allows_format_2() {
            return Some(Survey::PLAIN);
        }
        *self.surveys.get(usize::from(block.number()))?
    }

    pub(super) fn survey(
        &mut self,
        pager: &mut Pager<impl Bch>,
        reader: &mut impl SectorSource,
        block: Block,
    ) -> Result<Survey> {
        if let Some(survey) = self.known(&pager.map, block) {
            return Ok(survey);
        }
        // Such a block has never been erased.
        let unusable = !pager.map.is_usable_page(home(block, BLOCK_PAGES - 1));
        let survey = match unusable {
            true => Survey::PLAIN,
            false => Survey::of(pager, reader, block)?,
        };
        self.record(block, Some(survey));
        Ok(survey)
    }

    pub(super) fn record(&mut self, block: Block, survey: Option<Survey>) {
        if let Some(entry) = self.surveys.get_mut(usize::from(block.number())) {
            *entry = survey;
        }
    }

    pub(super) fn forget_all(&mut self) {
        self.surveys.fill(None);
    }

    pub(super) fn is_ailing(&self, block: Block) -> bool {
        self.ailing.get(usize::from(block.number())) == Some(&true)
    }

    pub(super) fn set_ailing(&mut self, block: Block, ailing: bool) {
        if let Some(entry) = self.ailing.get_mut(usize::from(block.number())) {
            *entry = ailing;
        }
    }
}

impl Survey {
    /// Where `page` lies, which is in the block that was surveyed.
    pub(super) fn place(&self, page: Page) -> Place {
        let slot = self.generation.slot(page.number());
        self.place_of(Block(page.number() / BLOCK_PAGES), slot)
    }

    /// The same for the page that lies in `slot`.
    pub(super) fn place_of(&self, block: Block, slot: u16) -> Place {
        Place {
            home: home(block, slot),
            generation: self.generation,
            stale: self.stale >> slot & 1 != 0,
        }
    }
}
