// SPDX-License-Identifier: GPL-2.0

//! Writing pages. A program cycle replaces the whole sector, so what a request leaves out is
//! carried over from the old content.

use flash_abstractions::mtd::{Mode, Progress, Request};
use kernel::prelude::*;

use super::{
    request::{Piece, Plan},
    rewrite::{Compose, Head, TOLERANCE},
    Flash, State,
};
use crate::{
    fault::{Fault, Outcome},
    format::{BLANK, DATA, FLAG, FREE, OOB_SIZE},
    geometry::{Image, Sector, TAG},
};

impl Flash {
    pub(super) fn write_pages(&self, request: Request<&[u8]>, progress: &mut Progress) -> Outcome {
        let plan = Plan::new(&request)?;
        let raw = request.mode == Mode::Raw;
        let compose: &mut Compose<'_> = &mut |state, page, head, image| {
            let sector = self.map.sector(page);
            let head = head.map_or_else(|| state.chip.read_head(sector), Ok)?;
            let (data, oob) = plan.pieces(page);
            if raw {
                state.carry_over_raw(sector, &head, &data, image)?;
            } else {
                state.carry_over(sector, &head, (&data, &oob), image)?;
            }
            data.store(request.data, image)?;
            oob.store(request.oob, image)?;
            if raw {
                image[0] = TAG;
            } else {
                image[FLAG].fill(0xff);
                state.codec.seal(image);
            }
            // The ECC bytes are a hash of the rest, so a sector seldom has to be read for this.
            Ok(head != image[..OOB_SIZE] || !state.holds(sector, image)?)
        };

        let mut done = 0;
        let tolerance = if raw { 0 } else { TOLERANCE };
        let result = self.rewrite(plan.pages.clone(), tolerance, compose, &mut done);
        plan.report(done, progress);
        result
    }
}

impl State {
    /// Fills `image` with the corrected old content, as far as the pieces leave any of it.
    fn carry_over(
        &mut self,
        sector: Sector,
        head: &Head,
        (data, oob): (&Piece, &Piece),
        image: &mut Image,
    ) -> Outcome {
        let no_old_oob = oob.covers(FREE) || head[FREE] == BLANK[FREE];
        if data.covers(DATA) && no_old_oob {
            *image = BLANK;
        } else if !self.read_corrected(sector, image)?.is_correct() {
            if !data.covers(DATA) {
                return Err(Fault::Unreadable(sector));
            }
            // Without an erase, as under mtdblock, this is the only way to mend a torn sector.
            self.reporter.warn(fmt!(
                "sector {sector} had too many errors: its OOB bytes are dropped"
            ));
            *image = BLANK;
        }
        Ok(())
    }

    /// Fills `image` with the old content as it is, ECC bytes and all.
    fn carry_over_raw(
        &mut self,
        sector: Sector,
        head: &Head,
        data: &Piece,
        image: &mut Image,
    ) -> Outcome {
        if data.covers(DATA) {
            image[..OOB_SIZE].copy_from_slice(head);
        } else {
            self.chip.read_steady(sector, image, &mut |_| ())?;
        }
        Ok(())
    }
}
