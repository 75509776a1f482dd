// SPDX-License-Identifier: GPL-2.0

//! Locks on ranges of the device, as the nearest protection that the chip has.

use core::ops::{Range, RangeInclusive};

use kernel::prelude::*;

use super::{request, Flash};
use crate::{
    fault::{Fault, Outcome},
    geometry::Sector,
    protection::Protection,
};

type Span = RangeInclusive<Sector>;

impl Flash {
    pub(super) fn lock_range(&self, bytes: &Range<u64>) -> Outcome {
        self.change_protection(bytes, Protection::locking)
    }

    pub(super) fn unlock_range(&self, bytes: &Range<u64>) -> Outcome {
        self.change_protection(bytes, Protection::unlocking)
    }

    pub(super) fn is_range_locked(&self, bytes: &Range<u64>) -> Outcome<bool> {
        let span = self.span(bytes)?;
        let chip = &mut self.state.take().chip;
        Ok(chip.read_configuration()?.protection().covers(&span) || chip.is_held_protected()?)
    }

    fn span(&self, bytes: &Range<u64>) -> Outcome<Span> {
        self.map
            .span(request::pages(bytes)?)
            .ok_or(Fault::OutOfRange)
    }

    fn change_protection(
        &self,
        bytes: &Range<u64>,
        change: fn(Protection, &Span) -> Protection,
    ) -> Outcome {
        let span = self.span(bytes)?;
        let chip = &mut self.state.take().chip;
        let old = chip.read_configuration()?.protection();
        let new = change(old, &span);
        if new != old {
            chip.protect(new)?;
            dev_info!(self.device, "locked sectors: {new}\n");
        }
        Ok(())
    }
}
