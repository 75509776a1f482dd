// SPDX-License-Identifier: GPL-2.0

//! The faults that a user can ask for.

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fault {
    /// The card loses its power, or is pulled out.
    Cut,
    /// The write-protect switch is set.
    Protect,
    /// Vpp no longer gets to 12 V.
    LowVpp,
    /// The device of the odd bytes stays busy.
    Hang,
    /// The card loses its power for too short a time to notice.
    PowerGlitch,
}

/// A mishap that strikes when an operation has just started.
pub(crate) struct ScheduledFault {
    pub(crate) fault: Fault,
    pub(crate) erases_only: bool,
    /// With 1 it is the next.
    pub(crate) count: usize,
}

#[derive(Default)]
pub(crate) struct Faults {
    pub(crate) scheduled: Option<ScheduledFault>,
    /// The switch is set just after the next Erase Suspend.
    pub(crate) protect_in_suspend: bool,
    pub(crate) vpp_is_low: bool,
    /// The next D0h that confirms an erase arrives as something else.
    pub(crate) corrupt_next_confirm: bool,
    /// A device that takes no part in any cycle.
    pub(crate) dead_device: Option<usize>,
}

impl Faults {
    /// Counts an operation.
    pub(crate) fn count_operation(&mut self, is_erase: bool) -> Option<Fault> {
        let scheduled = self
            .scheduled
            .as_mut()
            .filter(|scheduled| is_erase || !scheduled.erases_only)?;
        scheduled.count -= 1;
        self.scheduled
            .take_if(|scheduled| scheduled.count == 0)
            .map(|scheduled| scheduled.fault)
    }
}
