// SPDX-License-Identifier: GPL-2.0

//! Erasing blocks. The chip has no command for that, so it is a write of the erased pattern.

use core::ops::Range;

use super::{
    request,
    rewrite::{Compose, TOLERANCE},
    Flash,
};
use crate::{
    fault::{Fault, Outcome},
    format::{BLANK, OOB_SIZE},
};

impl Flash {
    pub(super) fn erase_blocks(&self, bytes: &Range<u64>) -> Outcome {
        if (bytes.start | bytes.end) & u64::from(self.block_size() - 1) != 0 {
            return Err(Fault::Misaligned);
        }
        let compose: &mut Compose<'_> = &mut |state, page, head, image| {
            *image = BLANK;
            let used = head.is_some_and(|head| head != BLANK[..OOB_SIZE]);
            Ok(used || !state.holds(self.map.sector(page), image)?)
        };
        self.rewrite(request::pages(bytes)?, TOLERANCE, compose, &mut 0)
    }
}
