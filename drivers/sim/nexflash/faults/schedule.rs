// SPDX-License-Identifier: GPL-2.0

//! Faults that wait for a later command or program cycle.

use kernel::prelude::*;

use super::fault::Fault;

/// The most faults that can be scheduled at once.
pub(super) const MAX_FAULTS: usize = 16;

/// The scheduled faults of one chip. The list never allocates after its creation.
pub(crate) struct Schedule(KVec<Fault>);

impl Schedule {
    pub(crate) fn new() -> Result<Self> {
        Ok(Self(KVec::with_capacity(MAX_FAULTS, GFP_KERNEL)?))
    }

    /// Schedules `fault`. Fails with `EINVAL` if the schedule is full.
    pub(crate) fn add(&mut self, fault: Fault) -> Result {
        if self.0.len() == MAX_FAULTS {
            return Err(EINVAL);
        }
        Ok(self.0.push_within_capacity(fault)?)
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Counts one event for each fault for which `concerns` is true. The caller must then call
    /// [`Self::next_due`] until that returns `None`.
    pub(crate) fn event(&mut self, concerns: impl Fn(&Fault) -> bool) {
        for fault in self.0.iter_mut().filter(|fault| concerns(fault)) {
            fault.at = fault.at.saturating_sub(1);
        }
    }

    /// Returns a fault whose event has come, and reschedules it or, after its last repetition,
    /// removes it.
    pub(crate) fn next_due(&mut self) -> Option<Fault> {
        let fault = self.0.iter_mut().find(|fault| fault.at == 0)?;
        let due = *fault;
        fault.at = fault.every;
        fault.count = fault.count.map(|count| count - 1);
        self.0.retain(|fault| fault.count != Some(0));
        Some(due)
    }
}
