// SPDX-License-Identifier: GPL-2.0

//! The event counts that the `counters` file in debugfs shows.

/// The event counts of a simulated card. Programs and erases are counted for each flash device, so
/// those of a pair count twice.
#[derive(Default)]
pub(crate) struct Counters {
    pub(crate) write_cycles: u64,
    pub(crate) programs: u64,
    pub(crate) erases: u64,
    pub(crate) suspends: u64,
    pub(crate) eeprom_writes: u64,
    pub(crate) vpp_raises: u64,
    /// The most devices that have programmed or erased at the same time.
    pub(crate) most_active: u64,
    pub(crate) faults: u64,
}
