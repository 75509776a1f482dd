// SPDX-License-Identifier: GPL-2.0

//! Locks on ranges of the device.

use core::ops::Range;

use kernel::prelude::*;

use super::{request, Flash, State};
use crate::{fault::Outcome, set::Set};

impl Flash {
    pub(super) fn is_range_locked(&self, bytes: &Range<u64>) -> Outcome<bool> {
        let mut pages = request::pages(bytes)?;
        let State { chip, locks, .. } = &mut *self.state.take();
        let register = chip.read_configuration()?.protection();
        Ok(pages.all(|page| locks.is_locked(&self.map, register, page))
            || chip.is_held_protected()?)
    }

    /// The locked pages that will not outlast the driver.
    pub(crate) fn volatile_locks(&self) -> Set {
        let state = self.state.take();
        state.locks.volatile(&self.map, state.chip.protection())
    }

    #[inline(never)]
    pub(super) fn change_locks(&self, bytes: &Range<u64>, lock: bool) -> Outcome {
        let pages = request::pages(bytes)?;
        let State { chip, locks, .. } = &mut *self.state.take();
        let old = chip.read_configuration()?.protection();
        locks.adopt(&self.map, old);
        let mut changed = (**locks).clone();
        let new = changed.change(&self.map, old, pages, lock);
        if new != old {
            chip.protect(new)?;
            dev_info!(self.device, "locked sectors: {new}\n");
        }
        let volatile = changed.volatile(&self.map, new);
        if !volatile.is_empty() && volatile != locks.volatile(&self.map, old) {
            dev_info!(
                self.device,
                "pages locked only until the driver is unbound or the power goes: {volatile}\n"
            );
        }
        **locks = changed;
        Ok(())
    }
}
