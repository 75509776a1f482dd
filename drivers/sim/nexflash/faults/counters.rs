// SPDX-License-Identifier: GPL-2.0

//! What has happened to a simulated device.

pub(crate) struct Counters<const COMMANDS: usize, const VIOLATIONS: usize> {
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
    pub(crate) excused: u64,
    /// In the order of the device's command table.
    pub(crate) by_command: [u64; COMMANDS],
    pub(crate) by_violation: [u64; VIOLATIONS],
}

impl<const COMMANDS: usize, const VIOLATIONS: usize> Counters<COMMANDS, VIOLATIONS> {
    pub(crate) const ZERO: Self = Self {
        messages: 0,
        commands: 0,
        bytes: 0,
        programs: 0,
        config_writes: 0,
        hold_writes: 0,
        ignored_writes: 0,
        interrupts: 0,
        faults: 0,
        excused: 0,
        by_command: [0; COMMANDS],
        by_violation: [0; VIOLATIONS],
    };

    /// Those that stand alone, by name.
    pub(crate) fn totals(&self) -> [(&'static str, u64); 11] {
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
            ("violations", self.by_violation.iter().sum()),
            ("excused", self.excused),
        ]
    }
}
