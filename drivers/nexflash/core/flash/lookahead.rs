// SPDX-License-Identifier: GPL-2.0

//! The OOB bytes of the pages that a job is about to write. They are read while no cycle is running,
//! so that the next page can be composed, and loaded, while one is.

use super::{
    census::Census,
    pager::{Pager, Place},
    sectors::SectorSource,
};
use crate::{
    ecc::Bch,
    error::Result,
    format::{Oob, MAX_OOB},
    page::{Page, Pages},
};

/// How many pages share a message.
const PAGES: usize = 8;

pub(super) struct Lookahead {
    oobs: [Oob; PAGES],
    pages: Pages,
    first: u16,
}

impl Lookahead {
    pub(super) const EMPTY: Self = Self {
        oobs: [[0; MAX_OOB]; PAGES],
        pages: Pages(0..0),
        first: 0,
    };

    pub(super) fn get(&self, page: Page) -> Option<Oob> {
        let known = self.pages.0.contains(&page.number());
        let index = page.number().checked_sub(self.first).filter(|_| known)?;
        self.oobs.get(usize::from(index)).copied()
    }

    /// Reads those of the first of `pages`, up to one that is erased or whose block needs work.
    pub(super) fn fill(
        &mut self,
        pager: &Pager<impl Bch>,
        census: &Census,
        reader: &mut impl SectorSource,
        pages: Pages,
    ) -> Result {
        let Some(first) = pages.peek().filter(|&page| self.get(page).is_none()) else {
            return Ok(());
        };
        let place = |page| {
            let survey = census.known(&pager.map, pager.map.block(page))?;
            let settled = !survey.bare && survey.suspect == 0;
            Some(survey.place(page)).filter(|place| settled && !place.stale)
        };
        let mut places = [Place::plain(first); PAGES];
        let filled = places.iter_mut().zip(pages.map_while(place));
        let count = filled.map(|(entry, place)| *entry = place).count();
        *self = Self::EMPTY;
        let head = pager.map.format().head_size();
        pager.read_oobs(reader, &places[..count], head, &mut self.oobs)?;
        self.first = first.number();
        self.pages = Pages(self.first..self.first + count as u16);
        Ok(())
    }
}
