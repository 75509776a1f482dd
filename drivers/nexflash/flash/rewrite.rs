// SPDX-License-Identifier: GPL-2.0

//! Giving consecutive pages new content. The chip has no erase command, so an erase is a write of
//! the erased pattern.

use core::ops::Range;

use super::{
    edit::Edit,
    pager::Pager,
    request::{Plan, Progress, Request},
};
use crate::{
    chip::Run,
    ecc::{Bch, STRENGTH},
    fault::{Fault, Outcome},
    format::{Format, Oob},
    host::Host,
    map::Map,
    page::{Page, Pages},
};

/// How many stuck bits a sector may have and stay in use: for a page, half of what can be corrected.
pub(super) fn tolerance(format: &Format) -> u32 {
    (STRENGTH as u32 / 2) >> format.sectors.trailing_zeros()
}

/// A write or an erase that is under way. It goes in ascending order, so that a torn erase leaves
/// the first page blank.
pub struct Rewrite<'a> {
    /// `None` erases.
    edit: Option<Edit<'a>>,
    pub(super) rest: Pages,
    /// The pages that have been launched or skipped, and those of them that are verified.
    pub(super) taken: usize,
    done: usize,
    /// The OOB bytes of the next page, if they were read while no cycle was running.
    ahead: Option<Oob>,
}

impl<'a> Rewrite<'a> {
    fn new(rest: Pages, edit: Option<Edit<'a>>) -> Self {
        Self {
            edit,
            rest,
            taken: 0,
            done: 0,
            ahead: None,
        }
    }

    /// Fails if the request does not fit.
    pub fn write(map: &Map, request: Request<&'a [u8]>) -> Outcome<Self> {
        let plan = Plan::new(map, &request)?;
        Ok(Self::new(plan.pages.clone(), Some(Edit { request, plan })))
    }

    /// Fails unless `bytes` are whole blocks.
    pub fn erase(map: &Map, bytes: &Range<u64>) -> Outcome<Self> {
        if (bytes.start | bytes.end) & u64::from(map.block_size() - 1) != 0 {
            return Err(Fault::Misaligned);
        }
        Ok(Self::new(
            map.touching(bytes).ok_or(Fault::OutOfRange)?,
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
        (self.done, self.ahead) = (self.taken, None);
    }

    /// Launches the next page, and tells whether it held its new content already.
    pub(super) fn advance(
        &mut self,
        pager: &mut Pager<impl Bch>,
        run: &mut Run<'_, impl Host>,
    ) -> Outcome<bool> {
        let page = self.rest.next().ok_or(Fault::OutOfRange)?;
        let format = pager.map.format();
        let (mut old, mut content) = (self.ahead.take(), format.blank());
        let mut tolerance = tolerance(format);
        if let Some(edit) = &self.edit {
            let oob = match old {
                Some(oob) => oob,
                None => pager.read_oob(&mut run.reader()?, page, format.head_size())?,
            };
            edit.compose(pager, run, (page, old.insert(oob)), &mut content)?;
            tolerance *= u32::from(!edit.is_raw());
        }

        let mut skipped = true;
        for (index, sector) in pager.map.sectors(page).enumerate() {
            let image = format.split(&content, index);
            // The ECC bytes are a hash of the rest, so a sector seldom has to be read for this.
            let may_hold = old.is_none_or(|old| format.same_head(index, &old, &content));
            if may_hold && run.reader()?.holds(sector, &image)? {
                continue;
            }
            skipped = false;
            run.stage(&image)?;
            self.done = self.taken;
            if let Some(next) = self.rest.peek().filter(|_| self.ahead.is_none()) {
                self.ahead = Some(pager.read_oob(&mut run.reader()?, next, format.head_size())?);
            }
            run.launch(sector, tolerance)?;
        }
        self.taken += 1;
        Ok(skipped)
    }
}
