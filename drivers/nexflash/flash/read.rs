// SPDX-License-Identifier: GPL-2.0

//! A read of consecutive pages.

use super::{
    pager::{Health, Pager},
    request::{Mode, Plan, Progress, Request},
    sectors::Sectors,
};
use crate::{
    ecc::Bch,
    fault::Outcome,
    map::Map,
    page::{Page, Pages},
};

/// A read that is under way. A page that cannot be corrected is no error: it is delivered as it is,
/// and counted in [`Progress::failed`].
pub struct Read<'a> {
    request: Request<&'a mut [u8]>,
    plan: Plan,
    rest: Pages,
    done: usize,
    progress: Progress,
}

impl<'a> Read<'a> {
    /// Fails if the request does not fit.
    pub fn new(map: &Map, request: Request<&'a mut [u8]>) -> Outcome<Self> {
        let plan = Plan::new(map, &request)?;
        Ok(Self {
            request,
            rest: plan.pages.clone(),
            plan,
            done: 0,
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

    /// Reads one page.
    pub(super) fn advance(
        &mut self,
        pager: &mut Pager<impl Bch>,
        reader: &mut impl Sectors,
    ) -> Outcome {
        let Some(page) = self.rest.next() else {
            return Ok(());
        };
        let format = pager.map.format();
        let mut content = format.blank();
        // Only the factory has written the unusable sectors, and it knew no ECC.
        let usable = pager
            .map
            .sectors(page)
            .all(|sector| pager.map.is_usable(sector));
        let health = if usable && self.request.mode != Mode::Raw {
            pager.read(reader, page, &mut content)?
        } else {
            pager.read_raw(reader, page, &mut content)?;
            Health::Correct(0)
        };

        let progress = &mut self.progress;
        match health {
            Health::Correct(flips) => {
                progress.corrected += flips;
                progress.max_bitflips = progress.max_bitflips.max(flips);
            }
            Health::Broken if pager.codec.is_clean_but_marked(&content) => (),
            Health::Broken | Health::Flickering => {
                progress.failed += 1;
                let sector = pager.map.sector(page, 0);
                let pair = if format.sectors > 1 {
                    ", or the next of its page,"
                } else {
                    ""
                };
                reader.warn(format_args!(
                    "sector {sector}{pair} has too many errors: its data is wrong"
                ));
            }
        }
        // UBI and JFFS2 use bad pages whose own CRCs hold, and lose files if those hold at one
        // mount and not at the next. Zeros fail every time.
        if health == Health::Flickering {
            content.fill(0);
        }
        let (data, oob) = self.plan.pieces(page);
        data.fetch(&content, self.request.data)?;
        oob.fetch(&content, self.request.oob)?;
        self.done += 1;
        self.plan.report(self.done, progress);
        Ok(())
    }
}
