// SPDX-License-Identifier: GPL-2.0

//! A read of consecutive pages.

use super::{
    census::Census,
    pager::{Health, Pager, Place},
    request::{Mode, Plan, Progress, Request},
    sectors::SectorSource,
};
use crate::{
    chip::BATCH,
    ecc::Bch,
    error::{Error, Result},
    format::PageData,
    generation::BLOCK_PAGES,
    map::Map,
    page::{Page, Pages},
};

/// A read that is under way. A page that cannot be corrected is no error: it is delivered as it is,
/// and counted in [`Progress::failed`].
pub struct Read<'a> {
    request: Request<&'a mut [u8]>,
    plan: Plan,
    pub(super) rest: Pages,
    done: usize,
    /// The most pages that the next step reads.
    batch: usize,
    progress: Progress,
}

impl<'a> Read<'a> {
    /// Fails if the request does not fit.
    pub fn new(map: &Map, request: Request<&'a mut [u8]>) -> Result<Self> {
        let plan = Plan::new(map, &request)?;
        Ok(Self {
            request,
            rest: plan.pages.clone(),
            plan,
            done: 0,
            batch: BATCH,
            progress: Progress::default(),
        })
    }

    /// The page that is read next, unless all have been.
    pub fn next_page(&self) -> Option<Page> {
        self.rest.peek()
    }

    /// How far it has got.
    pub fn progress(&self) -> Progress {
        self.progress
    }

    /// Reads one page, or a batch of flawless ones.
    pub(super) fn advance(
        &mut self,
        pager: &mut Pager<impl Bch>,
        census: &mut Census,
        reader: &mut impl SectorSource,
    ) -> Result {
        let Some(page) = self.rest.peek() else {
            return Ok(());
        };
        let survey = census.survey(pager, reader, pager.map.block(page))?;
        let (map, mut content) = (&pager.map, pager.map.format().blank());
        // Only the factory has written the unusable sectors, and it knew no ECC.
        let has_ecc = |&page: &Page| map.is_usable_page(page) && self.request.mode != Mode::Raw;
        let most = self
            .batch
            .min(BATCH >> map.format().sectors.trailing_zeros());
        let in_block = usize::from(BLOCK_PAGES - page.number() % BLOCK_PAGES);
        let mut places = [survey.place(page); BATCH];
        let pages = self
            .rest
            .clone()
            .take(most.min(in_block))
            .take_while(has_ecc);
        let filled = places.iter_mut().zip(pages);
        let count = filled
            .map(|(place, page)| *place = survey.place(page))
            .count();
        if count == 0 {
            pager.read_raw(reader, places[0], &mut content)?;
            return self.deliver(&content);
        }

        let mut delivered = Ok(());
        let take = &mut |content: &PageData| delivered = delivered.and(self.deliver(content));
        let flawless = pager.glance(reader, &places[..count], &mut content, take)?;
        delivered?;
        // What is read after a flawed page is read in vain.
        let Some(&place) = places[..count].get(flawless) else {
            self.batch = BATCH.min(2 * self.batch);
            return Ok(());
        };
        self.batch = 1;
        let health = pager.study(reader, place, &mut content)?;
        self.judge(pager, reader, (place, health), &mut content);
        self.deliver(&content)
    }

    fn judge(
        &mut self,
        pager: &mut Pager<impl Bch>,
        reader: &mut impl SectorSource,
        (place, health): (Place, Health),
        content: &mut PageData,
    ) {
        let (format, progress) = (pager.map.format(), &mut self.progress);
        match health {
            Health::Correct(flips) => {
                progress.corrected += flips;
                progress.max_bitflips = progress.max_bitflips.max(flips);
                return;
            }
            Health::Broken if pager.codec.is_clean_but_marked(content) => return,
            Health::Broken => (),
            // UBI and JFFS2 use bad pages whose own CRCs hold, and lose files if those hold at one
            // mount and not at the next. Zeros fail every time.
            Health::Withheld(sectors) => (0..format.sectors)
                .filter(|index| sectors >> index & 1 != 0)
                .for_each(|index| format.clear(index, content)),
        }
        progress.failed += 1;
        let sector = pager.map.sector(place.home, 0);
        let pair = match format.sectors {
            1 => "",
            _ => ", or the next of its page,",
        };
        reader.warn(format_args!(
            "sector {sector}{pair} has too many errors: its data is wrong"
        ));
    }

    fn deliver(&mut self, content: &PageData) -> Result {
        let (data, oob) = self.plan.pieces(self.rest.next().ok_or(Error::OutOfRange)?);
        data.fetch(content, self.request.data)?;
        oob.fetch(content, self.request.oob)?;
        self.done += 1;
        self.plan.report(self.done, &mut self.progress);
        Ok(())
    }
}
