// SPDX-License-Identifier: GPL-2.0

//! The faults that the control file can inject.

use crate::cells::Block;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fault {
    /// The card loses its power, or is pulled out.
    Cut,
    /// The write-protect switch is set.
    Protect,
    /// Vpp no longer gets to 12 V.
    LowVpp,
    /// The devices of the odd bytes stay busy with their current operation.
    Hang,
    /// The card loses its power too briefly for card detect to change.
    PowerGlitch,
}

/// A fault that is injected just after a later operation has started.
pub(crate) struct ScheduledFault {
    pub(crate) fault: Fault,
    /// Whether only erases count towards the fault, and not programs too.
    pub(crate) erases_only: bool,
    /// How many more operations must start before the fault is injected. With 1, the next one gets
    /// the fault.
    pub(crate) count: usize,
}

/// The faults that are in effect or scheduled.
#[derive(Default)]
pub(crate) struct Faults {
    pub(crate) scheduled: Option<ScheduledFault>,
    /// Whether the write-protect switch will be set just after the next Erase Suspend.
    pub(crate) protect_in_suspend: bool,
    pub(crate) vpp_is_low: bool,
    /// Whether the next Erase Confirm command will arrive as another value.
    pub(crate) corrupt_next_confirm: bool,
    /// The index of a device that responds to no bus cycle.
    pub(crate) dead_device: Option<usize>,
    /// A block whose lock bit other software has set.
    pub(crate) locked_block: Option<Block>,
}

impl Faults {
    /// Counts an operation that has just started, and returns the scheduled fault if it is due.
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
