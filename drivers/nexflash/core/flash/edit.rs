// SPDX-License-Identifier: GPL-2.0

//! The new content of a page. A program cycle replaces a whole sector, so what a request leaves
//! out is carried over from the old content.

use super::{
    pager::{Pager, Place},
    request::{Mode, Plan, Request},
};
use crate::{
    chip::{Link, Pipeline},
    ecc::Bch,
    error::{Error, Result},
    format::{Oob, PageData, DATA, MAX_OOB},
    generation::{Generation, STAMP},
    page::Page,
};

/// A request to write.
pub(super) struct Edit<'a> {
    pub(super) request: Request<&'a [u8]>,
    pub(super) plan: Plan,
}

impl Edit<'_> {
    pub(super) fn is_raw(&self) -> bool {
        self.request.mode == Mode::Raw
    }

    /// Edits a blank `content` into that of `page`, which has the OOB bytes `old`. It reads only if
    /// it must, since that waits for the running cycle, and so keeps the next load from its side.
    pub(super) fn compose(
        &self,
        pager: &mut Pager<impl Bch>,
        run: &mut Pipeline<'_, impl Link>,
        (page, place, old): (Page, Place, &Oob),
        content: &mut PageData,
    ) -> Result {
        let format = pager.map.format();
        let (data, oob) = self.plan.pieces(page);
        let free = format.free.clone();
        let has_old_oob =
            !oob.covers(free.clone()) && old[free.clone()].iter().any(|&byte| byte != 0xff);
        match (self.is_raw(), data.covers(DATA)) {
            _ if place.stale => (),
            (true, true) => content[..MAX_OOB].copy_from_slice(old),
            (true, false) => pager.read_raw(&mut run.reader()?, place, content)?,
            (false, true) if !has_old_oob => (),
            (false, whole) => {
                let reader = &mut run.reader()?;
                if !pager.read(reader, place, content)?.is_correct() {
                    let sector = pager.map.sector(place.home, 0);
                    if !whole {
                        return Err(Error::Unreadable(sector));
                    }
                    // Without an erase, as under mtdblock, this is the only way to mend a torn page.
                    reader.warn(format_args!(
                        "sector {sector} had too many errors: its OOB bytes are dropped"
                    ));
                    format.erase(content);
                }
            }
        }

        data.store(self.request.data, content)?;
        oob.store(self.request.oob, content)?;
        if self.is_raw() {
            format.tag(content);
            // Any other bytes there would make the stamp of another generation.
            if place.generation != Generation::ORIGINAL {
                content[STAMP].fill(0xff);
            }
        } else {
            content[format.sectors..free.start].fill(0xff);
            pager.codec.seal(content);
        }
        Ok(())
    }
}
