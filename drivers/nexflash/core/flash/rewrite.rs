// SPDX-License-Identifier: GPL-2.0

//! Writing or erasing consecutive pages. The chip has no erase command, so in format 1 an erase is
//! a write of the erased pattern to each page.

use core::ops::Range;

use super::{
    address::PageAddress,
    edit::Edit,
    format2::{erase_block, prepare_write},
    guard::Purpose,
    request::{Plan, Progress, Request},
    writer::{BlockWriter, Written},
};
use crate::{
    chip::Link,
    ecc::Bch,
    error::{Error, Result},
    generation::{Generation, BLOCK_PAGES},
    map::Map,
    page::{Page, Pages},
};

/// A write or an erase that is under way.
///
/// Pages are changed in ascending order. An interrupted erase thus leaves the block's first page
/// erased, which makes UBI and JFFS2 erase the block again.
pub struct Rewrite<'a> {
    /// What is written, or `None` for an erase.
    edit: Option<Edit<'a>>,
    /// The pages that are still to be changed.
    rest: Pages,
    /// How many pages have been programmed or skipped. The last program cycle may still be running.
    started: usize,
    /// How many pages of the write or erase have been verified on the chip.
    verified: usize,
}

impl<'a> Rewrite<'a> {
    fn new(rest: Pages, edit: Option<Edit<'a>>) -> Self {
        Self {
            edit,
            rest,
            started: 0,
            verified: 0,
        }
    }

    /// Makes a job of a write request. Fails if the request reaches past the device.
    pub fn write(map: &Map, request: Request<&'a [u8]>) -> Result<Self> {
        let plan = Plan::new(map, &request)?;
        Ok(Self::new(plan.pages.clone(), Some(Edit { request, plan })))
    }

    /// Makes a job that erases `bytes` of the device. Fails unless they are whole erase blocks.
    pub fn erase(map: &Map, bytes: &Range<u64>) -> Result<Self> {
        if (bytes.start | bytes.end) & u64::from(map.block_size() - 1) != 0 {
            return Err(Error::Misaligned);
        }
        let pages = map.touching(bytes).ok_or(Error::OutOfRange)?;
        Ok(Self::new(pages, None))
    }

    /// The page that is changed next, or `None` if the job is done.
    pub fn next_page(&self) -> Option<Page> {
        self.rest.peek()
    }

    /// How many bytes of a write are known to be on the chip. An erase reports none.
    pub fn progress(&self) -> Progress {
        let mut progress = Progress::default();
        if let Some(edit) = &self.edit {
            edit.plan.report(self.verified, &mut progress);
        }
        progress
    }

    /// Records that every program cycle started so far has been verified.
    pub(super) fn commit(&mut self) {
        self.verified = self.started;
    }

    /// Changes the next page, or erases the next block if that is done in sector format 2. The
    /// first step checks all pages of the job, so that a job with a locked page or a bad block
    /// changes nothing.
    pub(super) fn advance(
        &mut self,
        writer: &mut BlockWriter<'_, impl Link, impl Bch>,
    ) -> Result<Written> {
        let page = self.rest.peek().ok_or(Error::OutOfRange)?;
        let purpose = self
            .edit
            .as_ref()
            .map_or(Purpose::Erase, |edit| edit.purpose(writer.map().format()));
        let checked = match self.started {
            0 => self.rest.clone(),
            _ => Pages::only(page),
        };
        writer.check(checked, purpose)?;

        let block = writer.map().block(page);
        let in_format_2 = writer.info(block)?.generation != Generation::FORMAT_1;
        let address = match purpose {
            Purpose::Erase
                if page.number() % BLOCK_PAGES == 0 && (in_format_2 || writer.converts(block)) =>
            {
                erase_block(writer, block, purpose)?;
                self.started += self.rest.by_ref().take(BLOCK_PAGES.into()).count();
                return Ok(Written::Programmed);
            }
            // Such an erase overwrites every sector, and with them any torn erase marker.
            Purpose::Erase if !in_format_2 => PageAddress::in_format_1(page),
            _ => prepare_write(writer, page, purpose)?,
        };
        self.write_page(writer, address, purpose)
    }

    #[inline(never)]
    fn write_page(
        &mut self,
        writer: &mut BlockWriter<'_, impl Link, impl Bch>,
        address: PageAddress,
        purpose: Purpose,
    ) -> Result<Written> {
        let mut data = writer.map().format().blank();
        if let Some(edit) = &self.edit {
            let old_oob = writer.old_oob(self.rest.clone())?;
            edit.compose(&mut writer.reader(), address, old_oob.as_ref(), &mut data)?;
        }
        self.rest.next();
        let staged = writer.staged();
        let result = writer.write_page(address, &data, purpose, self.rest.clone());
        if writer.staged() != staged {
            self.commit();
        }
        result.inspect(|_| self.started += 1)
    }
}
