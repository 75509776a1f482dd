// SPDX-License-Identifier: GPL-2.0

//! The event counters that the `counters` file in debugfs shows.

use crate::spec::command::COMMANDS;

/// How often each event has happened to one chip, since its creation or the `zero` command.
#[derive(Default)]
pub(crate) struct Counters {
    pub(crate) messages: u64,
    pub(crate) commands: u64,
    pub(crate) bytes: u64,
    /// The number of program cycles of sectors.
    pub(crate) programs: u64,
    pub(crate) config_writes: u64,
    /// The number of writes to the configuration register that make pin 1 the /HOLD input.
    pub(crate) hold_writes: u64,
    /// The number of writes that the chip ignored, because writes were disabled or the sector was
    /// protected.
    pub(crate) ignored_writes: u64,
    pub(crate) interrupts: u64,
    /// The number of scheduled faults that have been injected.
    pub(crate) faults: u64,
    /// The number of commands received with each opcode, in the order of the bus's command table.
    pub(crate) by_command: [u64; COMMANDS],
}

impl Counters {
    /// Returns the name and value of each counter, except for those in `by_command`.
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
