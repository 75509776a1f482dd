// SPDX-License-Identifier: GPL-2.0

//! The faults that a user can ask for.

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mishap {
    /// The card loses its power, or is pulled out.
    Cut,
    /// The write-protect switch is set.
    Protect,
    /// Vpp no longer gets to 12 V.
    Sag,
    /// The device of the odd bytes stays busy.
    Hang,
    /// The card loses its power for too short a time to notice.
    Blink,
}

/// A mishap that strikes when an operation has just started.
pub(crate) struct Plan {
    pub(crate) mishap: Mishap,
    pub(crate) erases_only: bool,
    /// With 1 it is the next.
    pub(crate) count: usize,
}

#[derive(Default)]
pub(crate) struct Mishaps {
    pub(crate) plan: Option<Plan>,
    /// The switch is set just after the next Erase Suspend.
    pub(crate) protect_in_suspend: bool,
    pub(crate) sagging: bool,
    /// The next D0h that confirms an erase arrives as something else.
    pub(crate) garbling: bool,
    /// A device that takes no part in any cycle.
    pub(crate) dead: Option<usize>,
}

impl Mishaps {
    /// Counts an operation.
    pub(crate) fn due(&mut self, is_erase: bool) -> Option<Mishap> {
        let plan = self
            .plan
            .as_mut()
            .filter(|plan| is_erase || !plan.erases_only)?;
        plan.count -= 1;
        self.plan
            .take_if(|plan| plan.count == 0)
            .map(|plan| plan.mishap)
    }
}
