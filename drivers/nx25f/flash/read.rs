// SPDX-License-Identifier: GPL-2.0

//! Reading pages.

use flash_abstractions::mtd::{Mode, Progress, Request};
use kernel::prelude::*;

use super::{request::Plan, Flash, State};
use crate::{
    fault::Outcome,
    format::{self, STRENGTH},
    geometry::{Image, Sector, SECTOR_SIZE},
};

/// What a read has found.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Health {
    /// The bytes are right, after this many corrections.
    Correct(u32),
    /// They are as they were read, and beyond correction.
    Broken,
    /// The same, and each read gives others.
    Flickering,
}

impl Health {
    pub(super) fn is_correct(self) -> bool {
        matches!(self, Self::Correct(_))
    }
}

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
            // Only the factory has written the unusable sectors, and it knew no ECC.
            let health = if request.mode == Mode::Raw || !self.map.is_usable(sector) {
                state.chip.read_steady(sector, &mut image, &mut |_| ())?;
                Health::Correct(0)
            } else {
                state.read_corrected(sector, &mut image)?
            };
            if !health.is_correct() {
                state.reporter.warn(fmt!(
                    "sector {sector} has too many errors: its data is wrong"
                ));
            }
            drop(state);

            if let Health::Correct(flips) = health {
                progress.corrected += flips;
                progress.max_bitflips = progress.max_bitflips.max(flips);
            } else {
                progress.failed += 1;
            }
            // UBI and JFFS2 use bad pages whose own CRCs hold, and lose files if those hold at
            // one mount and not at the next. Zeros fail every time.
            if health == Health::Flickering {
                image.fill(0);
            }
            let (data, oob) = plan.pieces(page);
            data.fetch(&image, request.data)?;
            oob.fetch(&image, request.oob)?;
            plan.report(index + 1, progress);
        }
        Ok(())
    }
}

impl State {
    /// Reads a sector, and corrects it if that is possible.
    pub(super) fn read_corrected(&mut self, sector: Sector, image: &mut Image) -> Outcome<Health> {
        if self.chip.read(sector, image)? && self.codec.is_clean(image) {
            return Ok(Health::Correct(0));
        }
        // UBI retires a block whose bits flip under test, so noise must not pass for flips.
        let mut always_correctable = true;
        let steady = self.chip.read_steady(sector, image, &mut |image| {
            always_correctable = always_correctable && self.codec.is_correctable(image);
        })?;
        // A torn sector that passed one read by luck would fail the file system later.
        if !steady && !always_correctable {
            return Ok(Health::Flickering);
        }
        Ok(match self.codec.correct(image) {
            Some(flips) if steady => Health::Correct(flips),
            // It should be rewritten while it still can be read.
            Some(_) => Health::Correct(STRENGTH as u32),
            None if format::is_test_pattern(image) => Health::Correct(0),
            None => Health::Broken,
        })
    }
}
