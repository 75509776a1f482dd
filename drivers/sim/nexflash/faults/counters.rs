// SPDX-License-Identifier: GPL-2.0

//! What has happened to a simulated device.

use crate::spec::command::COMMANDS;

#[derive(Default)]
pub(crate) struct Counters {
    pub(crate) messages: u64,
    pub(crate) commands: u64,
    pub(crate) bytes: u64,
    pub(crate) programs: u64,
    pub(crate) config_writes: u64,
    /// Those of them whose value has pin 1 as /HOLD.
    pub(crate) hold_writes: u64,
    pub(crate) ignored_writes: u64,
    pub(crate) interrupts: u64,
    pub(crate) faults: u64,
    /// In the order of the device's command table.
    pub(crate) by_command: [u64; COMMANDS],
}

impl Counters {
    /// Those that stand alone, by name.
    pub(crate) fn totals(&self) -> [(&'static str, u64); 9] {
        [
            ("messages", self.messages),
            ("commands", self.commands),
            ("bytes", self.bytes),
            ("programs", self.programs),
            ("config_writes", self.config_writes),
            ("hold_writes", self.hold_writes),
            ("ignored_writes", self.ignored_writes),
            ("interrupts", self.interrupts),
            ("faults", self.faults),
        ]
    }
}
