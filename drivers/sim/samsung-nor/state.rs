// SPDX-License-Identifier: GPL-2.0

//! The state that all dies of the chip share: time, storage, pins, counters and injected faults.

use sim_common::{Nanos, Random, Storage, ViolationLog, WornBlocks};

use crate::spec::Violation;

/// The names in the debugfs file `counters`: one for each command in Figure 1 of Samsung's
/// application note, and then other events.
pub(crate) const COUNTERS: [&str; 24] = [
    "password_program",
    "password_verify",
    "password_unlock",
    "ppb_program",
    "master_lock_set",
    "ppb_status",
    "ppb_erase",
    "ppb_lock_set",
    "ppb_lock_status",
    "dyb_write",
    "dyb_erase",
    "dyb_status",
    "ppmlb_program",
    "ppmlb_status",
    "spmlb_program",
    "spmlb_status",
    "otp_program",
    "otp_status",
    "overerased",
    "sequence",
    "programs",
    "erases",
    "suspends",
    "faults",
];

/// One erase block of the chip.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct BlockId {
    pub(crate) die: usize,
    /// The block's number within its die.
    pub(crate) block: usize,
}

/// The chip-wide state, which every operation of a die gets as an argument.
pub(crate) struct State {
    /// The time of the current bus cycle.
    pub(crate) now: Nanos,
    pub(crate) storage: Storage,
    pub(crate) log: ViolationLog<Violation>,
    pub(crate) worn: WornBlocks<BlockId>,
    pub(crate) random: Random,
    /// The value of each counter in [`COUNTERS`].
    pub(crate) counts: [u64; COUNTERS.len()],
    /// Whether the chip has enhanced block protection, and not the simpler locks that a sequence of
    /// 60h commands sets.
    pub(crate) enhanced: bool,
    pub(crate) powered: bool,
    pub(crate) wp_low: bool,
    pub(crate) vpp_low: bool,
    /// Whether a block that /WP or Vpp protects also reads as protected in its status.
    pub(crate) shows_pins: bool,
    /// A countdown of changes to non-volatile bits or password words. The power is cut during the
    /// change that brings it to zero.
    pub(crate) cut: usize,
    /// The number of Exit OTP commands that the chip is still to ignore.
    pub(crate) missed_exits: usize,
    /// Whether the last Exit OTP was ignored. The host cannot know that, so its next cycles are not
    /// violations.
    pub(crate) last_exit_missed: bool,
    /// The number of program or erase pulses that are still to have no effect.
    pub(crate) weak_pulses: usize,
}

impl State {
    /// Increments the counter named `event`, if there is one.
    pub(crate) fn count(&mut self, event: &str) {
        if let Some(index) = COUNTERS.iter().position(|name| *name == event) {
            self.counts[index] += 1;
        }
    }

    /// Counts one non-volatile change towards an injected power cut, and returns whether the power
    /// fails during this change.
    pub(crate) fn check_power_cut(&mut self) -> bool {
        let is_cut = self.cut == 1;
        self.cut = self.cut.saturating_sub(1);
        if is_cut {
            self.powered = false;
            self.count("faults");
        }
        is_cut
    }
}
