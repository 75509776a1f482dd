// SPDX-License-Identifier: GPL-2.0

//! Giving consecutive pages new content. The chip has no erase command, so in format 1 an erase is
//! a write of the erased pattern.

use core::ops::Range;

use super::{
    edit::Edit,
    lookahead::Lookahead,
    pager::{tolerance, Place},
    renewal::Renewal,
    request::{Plan, Progress, Request},
};
use crate::{
    chip::Link,
    ecc::Bch,
    error::{Error, Result},
    format::{Oob, PageData, MAX_OOB},
    generation::{Generation, BLOCK_PAGES},
    map::Map,
    page::{Page, Pages},
};

/// A write or an erase that is under way. It goes in ascending order, so that a torn erase leaves
/// the first page blank.
pub struct Rewrite<'a> {
    /// `None` erases.
    edit: Option<Edit<'a>>,
    pub(super) rest: Pages,
    /// The pages that have been launched or skipped, and those of them that are verified.
    pub(super) taken: usize,
    done: usize,
    ahead: Lookahead,
}

impl<'a> Rewrite<'a> {
    fn new(rest: Pages, edit: Option<Edit<'a>>) -> Self {
        Self {
            edit,
            rest,
            taken: 0,
            done: 0,
            ahead: Lookahead::EMPTY,
        }
    }

    /// Fails if the request does not fit.
    pub fn write(map: &Map, request: Request<&'a [u8]>) -> Result<Self> {
        let plan = Plan::new(map, &request)?;
        Ok(Self::new(plan.pages.clone(), Some(Edit { request, plan })))
    }

    /// Fails unless `bytes` are whole blocks.
    pub fn erase(map: &Map, bytes: &Range<u64>) -> Result<Self> {
        if (bytes.start | bytes.end) & u64::from(map.block_size() - 1) != 0 {
            return Err(Error::Misaligned);
        }
        Ok(Self::new(
            map.touching(bytes).ok_or(Error::OutOfRange)?,
            None,
        ))
    }

    /// The page that is written next, unless all have been.
    pub fn next_page(&self) -> Option<Page> {
        self.rest.peek()
    }

    /// How much of a write has been verified.
    pub fn progress(&self) -> Progress {
        let mut progress = Progress::default();
        if let Some(edit) = &self.edit {
            edit.plan.report(self.done, &mut progress);
        }
        progress
    }

    /// Notes that the run has ended well. Others may have the chip before the next one.
    pub(super) fn rest_assured(&mut self) {
        (self.done, self.ahead) = (self.taken, Lookahead::EMPTY);
    }

    /// The pages that the next step may change.
    pub(super) fn reach(&self, map: &Map) -> impl Iterator<Item = Page> {
        let whole_block = self.edit.is_none() && self.is_at_block_start(map);
        let count = if whole_block { BLOCK_PAGES } else { 1 };
        self.rest.clone().take(count.into())
    }

    fn is_at_block_start(&self, map: &Map) -> bool {
        let first = self.rest.peek();
        map.allows_format_2() && first.is_some_and(|page| page.number() % BLOCK_PAGES == 0)
    }

    /// Launches the next page, and tells whether it held its new content already. An erase takes a
    /// whole block if that is in format 2, or is to `upgrade`.
    pub(super) fn advance(
        &mut self,
        work: &mut Renewal<'_, '_, impl Link, impl Bch>,
        upgrade: bool,
    ) -> Result<bool> {
        let page = self.rest.peek().ok_or(Error::OutOfRange)?;
        if self.edit.is_none()
            && self.is_at_block_start(&work.pager.map)
            && (upgrade || work.survey()?.generation != Generation::ORIGINAL)
        {
            work.erase()?;
            self.taken += self.rest.by_ref().take(BLOCK_PAGES.into()).count();
            self.ahead = Lookahead::EMPTY;
            return Ok(false);
        }
        let survey = work.prepare(page)?;
        let skipped = self.launch(work, (page, survey.place(page)))?;
        work.occupy(survey, page);
        self.taken += 1;
        Ok(skipped)
    }

    #[inline(never)]
    fn launch(
        &mut self,
        work: &mut Renewal<'_, '_, impl Link, impl Bch>,
        (page, place): (Page, Place),
    ) -> Result<bool> {
        let (pager, census, run) = (&mut *work.pager, &*work.census, &mut *work.run);
        let format = pager.map.format();
        let (mut old, mut content) = (self.ahead.get(page), format.blank());
        let mut tolerance = tolerance(format);
        if let Some(edit) = &self.edit {
            if old.is_none() && !place.stale {
                self.ahead
                    .fill(pager, census, &mut run.reader()?, self.rest.clone())?;
                old = self.ahead.get(page);
            }
            let oob = old.as_ref().unwrap_or(&[0xff; MAX_OOB]);
            edit.compose(pager, run, (page, place, oob), &mut content)?;
            tolerance *= u32::from(!edit.is_raw());
        }
        let is_raw = self.edit.as_ref().is_some_and(Edit::is_raw);
        if is_raw
            && place.generation != Generation::ORIGINAL
            && !pager.codec.is_correctable(&content)
        {
            work.require_other_holder(place)?;
        }
        self.rest.next();
        self.store(work, (place, old), &mut content, tolerance)
    }

    /// Launches those sectors of a page that do not hold `content`. `old` are its OOB bytes.
    #[inline(never)]
    fn store(
        &mut self,
        work: &mut Renewal<'_, '_, impl Link, impl Bch>,
        (place, old): (Place, Option<Oob>),
        content: &mut PageData,
        tolerance: u32,
    ) -> Result<bool> {
        let (pager, census, run) = (&*work.pager, &*work.census, &mut *work.run);
        let format = pager.map.format();
        // The ECC bytes are a hash of the rest, so a sector seldom has to be read for this. A stale
        // one is written even if the page stays erased, or that would have to be done later.
        let may_hold = [0, 1].map(|index| {
            let same = |old: Oob| format.same_head(index, &old, content);
            index < format.sectors && !place.stale && old.is_none_or(same)
        });
        pager.veil(place, content);
        let mut skipped = true;
        for ((index, sector), may_hold) in pager.map.sectors(place.home).enumerate().zip(may_hold) {
            let image = format.split(content, index);
            if may_hold && run.reader()?.holds(sector, &image)? {
                continue;
            }
            skipped = false;
            run.stage(&image)?;
            self.done = self.taken;
            self.ahead
                .fill(pager, census, &mut run.reader()?, self.rest.clone())?;
            run.launch(sector, tolerance)?;
        }
        Ok(skipped)
    }
}
