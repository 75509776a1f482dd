// SPDX-License-Identifier: GPL-2.0

//! All that a die is connected to.

use sim_common::{Nanos, Random, Storage, ViolationLog, WornBlocks};

use crate::{die::BlockId, spec::Violation};

/// The rows of the note's table, its 60h sequence, and what is done to the array.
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

pub(crate) struct State {
    pub(crate) now: Nanos,
    pub(crate) storage: Storage,
    pub(crate) log: ViolationLog<Violation>,
    pub(crate) worn: WornBlocks<BlockId>,
    pub(crate) random: Random,
    pub(crate) counts: [u64; COUNTERS.len()],
    pub(crate) enhanced: bool,
    pub(crate) powered: bool,
    pub(crate) wp_low: bool,
    pub(crate) vpp_low: bool,
    /// A block's status shows what the pins do to it.
    pub(crate) shows_pins: bool,
    /// The power goes in the change of a lasting bit or word that brings this to zero.
    pub(crate) cut: usize,
    /// So many Exit OTP commands are missed.
    pub(crate) missed_exits: usize,
    /// The host cannot know that one was.
    pub(crate) last_exit_missed: bool,
    /// So many pulses have no effect.
    pub(crate) weak_pulses: usize,
}

impl State {
    pub(crate) fn count(&mut self, event: &str) {
        if let Some(index) = COUNTERS.iter().position(|name| *name == event) {
            self.counts[index] += 1;
        }
    }

    /// Counts a lasting change, and tells whether the power goes during it.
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
