// SPDX-License-Identifier: GPL-2.0

//! The counters, and the breaches of the specification.

use sim_common::Violation;

pub(crate) const OPCODE: Violation = Violation("opcode", "a reserved command");
pub(crate) const BUSY: Violation = Violation("busy", "a command that a busy device does not take");
pub(crate) const SUSPENDED: Violation =
    Violation("suspended", "not valid while an erase is suspended");
pub(crate) const SEQUENCE: Violation = Violation("sequence", "an erase setup or a D0h on its own");
pub(crate) const VPP: Violation = Violation("vpp", "a write or an erase without Vpp");
pub(crate) const STATUS: Violation = Violation("status", "the Vpp status has not been cleared");
pub(crate) const OVERLOAD: Violation = Violation("overload", "more devices than Vpp can feed");
pub(crate) const EEPROM: Violation = Violation("eeprom", "a write within the EEPROM's cycle");
pub(crate) const SLEEP: Violation = Violation("sleep", "the system stops with the card at work");

pub(crate) const VIOLATIONS: &[Violation] = &[
    OPCODE, BUSY, SUSPENDED, SEQUENCE, VPP, STATUS, OVERLOAD, EEPROM, SLEEP,
];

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
