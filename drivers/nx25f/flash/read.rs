// SPDX-License-Identifier: GPL-2.0

//! Reading pages.

use flash_abstractions::mtd::{Mode, Progress, Request};

use super::{request::Plan, Flash, State};
use crate::{
    fault::Outcome,
    format::STRENGTH,
    geometry::{Image, Sector, SECTOR_SIZE},
};

impl Flash {
    pub(super) fn read_pages(
        &self,
        request: Request<&mut [u8]>,
        progress: &mut Progress,
    ) -> Outcome {
        let plan = Plan::new(&request)?;
        let mut image = [0; SECTOR_SIZE];
        for (index, page) in plan.pages.clone().enumerate() {
            let sector = self.map.sector(page);
            let mut state = self.state.take();
            if request.mode == Mode::Raw {
                state.chip.read_steady(sector, &mut image, &mut |_| ())?;
            } else if let Some(flips) = state.read_corrected(sector, &mut image)? {
                progress.corrected += flips;
                progress.max_bitflips = progress.max_bitflips.max(flips);
            } else {
                progress.failed += 1;
            }
            drop(state);

            let (data, oob) = plan.pieces(page);
            data.fetch(&image, request.data)?;
            oob.fetch(&image, request.oob)?;
            plan.report(index + 1, progress);
        }
        Ok(())
    }
}

impl State {
    /// Reads a sector and counts the bits corrected. If there are too many, it returns `None` and
    /// leaves the bytes as they were read.
    pub(super) fn read_corrected(
        &mut self,
        sector: Sector,
        image: &mut Image,
    ) -> Outcome<Option<u32>> {
        if self.chip.read(sector, image)? && self.codec.is_clean(image) {
            return Ok(Some(0));
        }
        // UBI retires a block whose bits flip under test, so noise must not pass for flips.
        let mut always_correctable = true;
        let steady = self.chip.read_steady(sector, image, &mut |image| {
            always_correctable = always_correctable && self.codec.is_correctable(image);
        })?;
        Ok(match (steady, always_correctable) {
            (true, _) => self.codec.correct(image),
            // The sector flickers, and should be rewritten while it still can be read.
            (false, true) => self.codec.correct(image).map(|_| STRENGTH as u32),
            // A torn sector that passed one read by luck would fail the file system later.
            (false, false) => None,
        })
    }
}
