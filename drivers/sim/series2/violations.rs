// SPDX-License-Identifier: GPL-2.0

//! The kinds of protocol violation that the card reports.

sim_common::violation_kinds! {
    /// What a host can do that the specification forbids.
    pub(crate) enum Violation {
        Opcode("opcode", "a reserved command"),
        Busy("busy", "a command that a busy device does not take"),
        Suspended("suspended", "not valid while an erase is suspended"),
        Sequence("sequence", "an erase setup or a D0h on its own"),
        Vpp("vpp", "a write or an erase without Vpp"),
        Status("status", "the Vpp status has not been cleared"),
        Overload("overload", "more devices than Vpp can feed"),
        Eeprom("eeprom", "a write within the EEPROM's cycle"),
        Sleep("sleep", "the system stops with the card at work"),
    }
}
