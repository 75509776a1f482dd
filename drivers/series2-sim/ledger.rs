// SPDX-License-Identifier: GPL-2.0

//! The counters, and the breaches of the specification.

use kernel::{device::Device, prelude::*, sync::aref::ARef};

/// A name, and what it means.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Violation(pub(crate) &'static str, &'static str);

impl Violation {
    pub(crate) const OPCODE: Self = Self("opcode", "a reserved command");
    pub(crate) const BUSY: Self = Self("busy", "a command that a busy device does not take");
    pub(crate) const SUSPENDED: Self = Self("suspended", "not valid while an erase is suspended");
    pub(crate) const SEQUENCE: Self = Self("sequence", "an erase setup or a D0h on its own");
    pub(crate) const VPP: Self = Self("vpp", "a write or an erase without Vpp");
    pub(crate) const STATUS: Self = Self("status", "the Vpp status has not been cleared");
    pub(crate) const OVERLOAD: Self = Self("overload", "more devices than Vpp can feed");
    pub(crate) const EEPROM: Self = Self("eeprom", "a write within the EEPROM's cycle");
    pub(crate) const SLEEP: Self = Self("sleep", "the system stops with the card at work");

    pub(crate) const ALL: [Self; 9] = [
        Self::OPCODE,
        Self::BUSY,
        Self::SUSPENDED,
        Self::SEQUENCE,
        Self::VPP,
        Self::STATUS,
        Self::OVERLOAD,
        Self::EEPROM,
        Self::SLEEP,
    ];
}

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
    pub(crate) violations: u64,
    pub(crate) excused: u64,
}

pub(crate) struct Ledger {
    pub(crate) dev: ARef<Device>,
    pub(crate) counters: Counters,
    /// The kinds that the user has announced, in the order of [`Violation::ALL`].
    pub(crate) allowed: [bool; Violation::ALL.len()],
}

impl Ledger {
    pub(crate) fn new(dev: &Device) -> Self {
        Self {
            dev: dev.into(),
            counters: Counters::default(),
            allowed: Default::default(),
        }
    }

    #[cold]
    pub(crate) fn report(&mut self, kind: Violation) {
        let mut kinds = Violation::ALL.into_iter().zip(self.allowed);
        if kinds.any(|(other, allowed)| allowed && other == kind) {
            self.counters.excused += 1;
            return;
        }
        self.counters.violations += 1;
        // A wrong loop would make millions.
        if self.counters.violations <= 20 {
            dev_err!(self.dev, "protocol violation: {}: {}\n", kind.0, kind.1);
        }
    }
}
