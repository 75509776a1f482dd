// SPDX-License-Identifier: GPL-2.0

//! Composing the new content of a page. A program cycle replaces a whole sector, so the bytes that
//! a write request leaves out are carried over from the old content.

use super::{
    address::PageAddress,
    guard::Purpose,
    page_reader::PageReader,
    request::{Mode, Plan, Request},
};
use crate::{
    ecc::Bch,
    error::{Error, Result},
    format::{Format, Oob, PageData, DATA},
    generation::{Generation, STAMP},
};

/// A write request, and how it is divided into pages.
pub(super) struct Edit<'a> {
    pub(super) request: Request<&'a [u8]>,
    pub(super) plan: Plan,
}

impl Edit<'_> {
    pub(super) fn purpose(&self, format: &Format) -> Purpose {
        let (data, oob, pages) = (
            self.request.data.len(),
            self.request.oob.len(),
            self.plan.pages.0.len(),
        );
        match self.request.mode {
            Mode::Raw if data == pages * DATA.len() && oob == pages * format.oob_size() => {
                Purpose::RawCopy
            }
            Mode::Raw => Purpose::RawWrite,
            Mode::Place | Mode::Auto => Purpose::Write,
        }
    }

    /// Turns `data`, an erased page, into the new content of the page at `address`. `old_oob` are
    /// the page's present out-of-band (OOB) bytes, or `None` if the page is known to be erased.
    ///
    /// The old page is read only if some of it is kept, because a read has to wait for the running
    /// program cycle, and the new page can then not be loaded during that cycle.
    pub(super) fn compose(
        &self,
        reader: &mut PageReader<'_, impl Bch>,
        address: PageAddress,
        old_oob: Option<&Oob>,
        data: &mut PageData,
    ) -> Result {
        let (format, is_raw) = (reader.map.format(), self.request.mode == Mode::Raw);
        let (new_data, new_oob) = self.plan.pieces(address.logical_page());
        let free = format.free.clone();
        if let Some(old_oob) = old_oob {
            let keeps_data = !new_data.covers(DATA);
            let keeps_oob = match is_raw {
                true => !new_oob.covers(0..format.oob_size()),
                false => {
                    !new_oob.covers(free.clone())
                        && old_oob[free.clone()].iter().any(|&byte| byte != 0xff)
                }
            };
            if is_raw && (keeps_data || keeps_oob) {
                reader.read_raw(address, data)?;
            } else if (keeps_data || keeps_oob) && !reader.read(address, data)?.is_readable() {
                let sector = reader.map.sector(address.physical_page, 0);
                if keeps_data {
                    return Err(Error::Unreadable(sector));
                }
                // Without an erase, as under mtdblock, this is the only way to mend a torn page.
                reader.source.warn(format_args!(
                    "sector {sector} had too many errors: its OOB bytes are dropped"
                ));
                format.erase(data);
            }
        }

        new_data.store(self.request.data, data)?;
        new_oob.store(self.request.oob, data)?;
        if is_raw {
            format.tag(data);
            // Any other bytes there would give the sector the stamp of another generation.
            if address.generation != Generation::FORMAT_1 {
                data[STAMP].fill(0xff);
            }
        } else {
            data[format.sectors..free.start].fill(0xff);
            reader.decoder.codec.seal(data);
        }
        Ok(())
    }
}
