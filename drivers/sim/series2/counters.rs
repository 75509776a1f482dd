// SPDX-License-Identifier: GPL-2.0

//! The counters.

/// Programs and erases count for each device.
#[derive(Default)]
pub(crate) struct Counters {
    pub(crate) write_cycles: u64,
    pub(crate) programs: u64,
    pub(crate) erases: u64,
    pub(crate) suspends: u64,
    pub(crate) eeprom_writes: u64,
    pub(crate) vpp_raises: u64,
    pub(crate) most_active: u64,
    pub(crate) faults: u64,
}
