// SPDX-License-Identifier: GPL-2.0

//! The out-of-band (OOB) bytes of the pages that are about to be written.
//!
//! A write needs a page's old OOB bytes, but the array cannot be read during a program cycle. So
//! they are read ahead, between two cycles, and the next page is composed and loaded into the chip
//! while the current one is being programmed.

use super::{address::PageAddress, page_reader::PageReader, table::BlockTable};
use crate::{
    ecc::Bch,
    error::Result,
    format::{Oob, MAX_OOB},
    page::{Page, Pages},
};

/// How many pages are read ahead. With sectors of 536 bytes their 14 commands fit into one SPI
/// message of the kernel driver.
const PAGES: usize = 7;

/// A read-ahead cache of the out-of-band (OOB) bytes of some consecutive pages.
pub(super) struct Lookahead {
    oobs: [Oob; PAGES],
    pages: Pages,
}

impl Lookahead {
    pub(super) const EMPTY: Self = Self {
        oobs: [[0; MAX_OOB]; PAGES],
        pages: Pages(0..0),
    };

    /// The OOB bytes of `page`, if they have been read.
    pub(super) fn get(&self, page: Page) -> Option<Oob> {
        let index = page.number().checked_sub(self.pages.0.start)?;
        let oob = self.oobs.get(usize::from(index)).copied();
        oob.filter(|_| self.pages.0.contains(&page.number()))
    }

    /// Reads the OOB bytes of the first few of `pages`, unless those of the very first are known.
    /// Stops at a page whose sector predates its block's last erase, or in a block that has not
    /// been scanned for writing.
    pub(super) fn fill(
        &mut self,
        reader: &mut PageReader<'_, impl Bch>,
        table: &mut BlockTable,
        pages: Pages,
    ) -> Result {
        let Some(first) = pages.peek().filter(|&page| self.get(page).is_none()) else {
            return Ok(());
        };
        let map = reader.map;
        let address = |page| match map.allows_format_2() {
            true => (table.cached(map, map.block(page)))
                .filter(|info| !info.stamps_unconfirmed)
                .map(|info| info.address(page))
                .filter(|at| !at.stale),
            false => Some(PageAddress::in_format_1(page)),
        };
        let mut addresses = [PageAddress::in_format_1(first); PAGES];
        let filled = addresses.iter_mut().zip(pages.map_while(address));
        let count = filled.map(|(entry, address)| *entry = address).count();
        self.pages = Pages(0..0);
        if count > 0 {
            reader.read_oobs(
                &addresses[..count],
                map.format().head_size(),
                &mut self.oobs,
            )?;
            self.pages = Pages(first.number()..first.number() + count as u16);
        }
        Ok(())
    }
}
