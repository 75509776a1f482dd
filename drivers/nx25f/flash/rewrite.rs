// SPDX-License-Identifier: GPL-2.0

//! Giving consecutive pages new content: what writes and erases have in common.

use super::{Flash, State};
use crate::{
    fault::{Fault, Outcome},
    format::OOB_SIZE,
    geometry::{Image, Sector, SECTOR_SIZE},
    map::{Page, Pages},
};

/// The OOB bytes that a sector has now.
pub(super) type Head = [u8; OOB_SIZE];

/// How many stuck bits a sector may have and stay in use: half of what the ECC can correct.
pub(super) const TOLERANCE: u32 = 4;

/// Puts the new content of a page into the image, and tells whether the sector differs from it.
///
/// It is given the sector's head if a program cycle is running. Any read would wait for that
/// cycle, and so put the next load after it instead of beside it.
pub(super) type Compose<'a> =
    dyn FnMut(&mut State, Page, Option<Head>, &mut Image) -> Outcome<bool> + 'a;

impl Flash {
    /// Rewrites `pages` in ascending order, so that a torn erase leaves the first page blank. If
    /// any is protected or in a bad block, it changes none. `done` counts the verified pages.
    pub(super) fn rewrite(
        &self,
        mut pages: Pages,
        tolerance: u32,
        compose: &mut Compose<'_>,
        done: &mut usize,
    ) -> Outcome {
        let mut state = self.state.take();
        for page in pages.clone() {
            self.check_writable(&mut state, page)?;
        }
        let mut taken = 0;
        while pages.peek().is_some() {
            let mut image = [0; SECTOR_SIZE];
            let mut head = None;
            let mut run = || {
                state.chip.begin()?;
                while let Some(page) = pages.next() {
                    // Others may have had a turn since the first check.
                    self.check_writable(&mut state, page)?;
                    let differs = compose(&mut state, page, head.take(), &mut image)?;
                    if differs {
                        state.chip.stage(&image)?;
                        *done = taken;
                        if let Some(next) = pages.peek() {
                            head = Some(state.chip.read_head(self.map.sector(next))?);
                        }
                        state.chip.launch(self.map.sector(page), tolerance)?;
                    } else {
                        state.skipped += 1;
                    }
                    taken += 1;
                    if self.state.is_wanted() {
                        break;
                    }
                }
                Ok(())
            };
            let result = run();
            // A failure of the last cycle belongs to an earlier page than any other.
            state.chip.finish().and(result)?;
            *done = taken;
            if pages.peek().is_some() {
                drop(state);
                state = self.state.take();
            }
        }
        Ok(())
    }

    fn check_writable(&self, state: &mut State, page: Page) -> Outcome {
        let sector = self.map.sector(page);
        if state.bad.contains(self.map.block(page)) {
            return Err(Fault::BadBlock(sector));
        }
        let locked = state
            .locks
            .is_locked(&self.map, state.chip.protection(), page);
        (!locked).then_some(()).ok_or(Fault::Locked(sector))
    }
}

impl State {
    /// Tells whether a sector surely holds `image`.
    pub(super) fn holds(&mut self, sector: Sector, image: &Image) -> Outcome<bool> {
        let mut found = [0; SECTOR_SIZE];
        Ok(self.chip.read(sector, &mut found)? && found == *image)
    }
}
