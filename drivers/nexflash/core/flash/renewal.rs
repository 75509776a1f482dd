// SPDX-License-Identifier: GPL-2.0

//! The cycles that format 2 needs beside those of the pages. Documentation/format.rst says why no
//! power cut among them loses anything.

use super::{
    census::Census,
    pager::{tolerance, Pager, Place},
    survey::{claims, home, mask, members, Survey},
};
use crate::{
    chip::{Link, Pipeline},
    ecc::Bch,
    error::{Error, Result},
    generation::{Generation, BLOCK_PAGES, STAMP},
    page::{Block, Page},
};

/// Work on one block. If any of it fails, then or in a later call on the run, the census must
/// forget the block.
pub(super) struct Renewal<'a, 'r, L: Link, B> {
    pub(super) pager: &'a mut Pager<B>,
    pub(super) census: &'a mut Census,
    pub(super) run: &'a mut Pipeline<'r, L>,
    pub(super) block: Block,
}

impl<L: Link, B: Bch> Renewal<'_, '_, L, B> {
    /// This waits for the running cycle only if it has to read.
    pub(super) fn survey(&mut self) -> Result<Survey> {
        match self.census.known(&self.pager.map, self.block) {
            Some(survey) => Ok(survey),
            None => self
                .census
                .survey(self.pager, &mut self.run.reader()?, self.block),
        }
    }

    /// Begins the next generation.
    #[inline(never)]
    pub(super) fn erase(&mut self) -> Result<Survey> {
        let old = self.survey()?;
        let generation = old.generation.next();
        let claims = claims(self.pager, &mut self.run.reader()?, self.block)?;
        let mut survey = Survey {
            generation,
            stale: mask(&claims, |own| {
                own.is_some_and(|own| own.is_older_than(generation))
            }) & !old.suspect,
            vetted: true,
            ..Survey::PLAIN
        };
        if !old.vetted {
            self.vet(&mut survey)?;
        }
        // A file system learns from a failed erase that it must give a block up.
        if self.census.is_ailing(self.block) {
            survey.stale = 0;
            self.census.set_ailing(self.block, false);
        }
        self.blank(&mut survey, generation.last_slot())?;
        let doubtful = !survey.stale & !(1 << generation.last_slot());
        members(doubtful).try_for_each(|slot| self.blank(&mut survey, slot))?;
        Ok(survey)
    }

    /// Counts only flawless sectors as stale. A torn one may have a stamp that is right by luck.
    #[inline(never)]
    fn vet(&mut self, survey: &mut Survey) -> Result {
        let mut content = self.pager.map.format().blank();
        for slot in members(survey.stale) {
            let (reader, place) = (&mut self.run.reader()?, survey.place_of(self.block, slot));
            if self
                .pager
                .glance(reader, &[place], &mut content, &mut |_| ())?
                == 0
            {
                survey.stale &= !(1 << slot);
            }
        }
        Ok(())
    }

    /// Makes it safe to write `page`, and tells where that lies.
    pub(super) fn prepare(&mut self, page: Page) -> Result<Survey> {
        let mut survey = self.survey()?;
        if survey.bare {
            survey = self.erase()?;
        }
        self.spoil_suspects(&mut survey)?;
        if page.number() % BLOCK_PAGES == BLOCK_PAGES - 1 && survey.stale != 0 {
            self.retire_stale(&mut survey)?;
        }
        Ok(survey)
    }

    /// Leaves nothing that could come back if the generation's first sector were torn.
    #[inline(never)]
    fn retire_stale(&mut self, survey: &mut Survey) -> Result {
        let mut content = self.pager.map.format().blank();
        for slot in members(survey.stale) {
            let (reader, home) = (
                &mut self.run.reader()?,
                survey.place_of(self.block, slot).home,
            );
            // So far only the stamp has been read, with no ECC.
            let (_, own) = self.pager.examine(reader, home, &mut content)?;
            if own != Some(survey.generation) {
                self.blank(survey, slot)?;
            }
        }
        Ok(())
    }

    /// Notes that the sector of `page` is being written.
    pub(super) fn occupy(&mut self, mut survey: Survey, page: Page) {
        if survey.generation != Generation::ORIGINAL {
            survey.stale &= !(1 << survey.generation.slot(page.number()));
            self.census.record(self.block, Some(survey));
        }
    }

    /// Fails if no sector but that of `place` can tell the block's generation.
    #[inline(never)]
    pub(super) fn require_other_holder(&mut self, place: Place) -> Result {
        let mut content = self.pager.map.format().blank();
        for index in (0..BLOCK_PAGES).rev() {
            let other = home(self.block, place.generation.slot(index));
            if other != place.home {
                let reader = &mut self.run.reader()?;
                let (health, own) = self.pager.examine(reader, other, &mut content)?;
                if health.is_correct() && own == Some(place.generation) {
                    return Ok(());
                }
            }
        }
        Err(Error::LastHolder(self.pager.map.sector(place.home, 0)))
    }

    fn blank(&mut self, survey: &mut Survey, slot: u16) -> Result {
        self.fill(survey, slot, 0xff)
    }

    /// Leaves pages that fail for good. UBI and JFFS2 would take an erased page 0 for the sign of
    /// an empty block, and throw away what is written behind it.
    pub(super) fn spoil_suspects(&mut self, survey: &mut Survey) -> Result {
        members(survey.suspect).try_for_each(|slot| self.fill(survey, slot, 0))
    }

    /// Writes `byte` from the stamp to the end.
    #[inline(never)]
    fn fill(&mut self, survey: &mut Survey, slot: u16, byte: u8) -> Result {
        let (format, place) = (self.pager.map.format(), survey.place_of(self.block, slot));
        // With one sector to a page, this is also the sector's image.
        let mut content = format.blank();
        content[STAMP.end..].fill(byte);
        self.pager.veil(place, &mut content);
        self.run.stage(&content)?;
        self.run
            .launch(self.pager.map.sector(place.home, 0), tolerance(format))?;
        survey.stale &= !(1 << slot);
        survey.suspect &= !(1 << slot);
        self.census.record(self.block, Some(*survey));
        Ok(())
    }
}
