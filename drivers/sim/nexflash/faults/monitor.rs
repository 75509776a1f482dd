// SPDX-License-Identifier: GPL-2.0

//! The counters, and the judgement of whether a violation is the host's doing.

use kernel::{device::Device, fmt};
use sim_common::ViolationLog;

use super::{
    counters::Counters,
    violation::{Excuse, Violation},
};

#[derive(Clone, Copy, Default, PartialEq)]
enum ExcuseState {
    #[default]
    Inactive,
    Active,
    /// Valid to the end of the message, which is when the host sees what the chip answered.
    Expiring,
}

pub(crate) struct Monitor {
    pub(crate) counters: Counters,
    pub(crate) log: ViolationLog<Violation>,
    excuses: [ExcuseState; Excuse::ALL.len()],
    /// The kinds already seen in this command. Each counts once.
    seen: u32,
}

impl Monitor {
    pub(crate) fn new(dev: Option<&Device>) -> Self {
        Self {
            counters: Counters::default(),
            log: ViolationLog::new(dev),
            excuses: Default::default(),
            seen: 0,
        }
    }

    pub(crate) fn report(&mut self, kind: Violation, what: fmt::Arguments<'_>) {
        let excuses = |excuse| self.is_active(excuse) && kind.is_excused_by(excuse);
        if Excuse::ALL.into_iter().any(excuses) {
            self.report_excused(kind);
        } else if self.first_in_command(kind) {
            self.log.report_with(kind, what);
        }
    }

    /// Records a violation for which the caller knows of a fault to blame.
    pub(crate) fn report_excused(&mut self, kind: Violation) {
        if self.first_in_command(kind) {
            self.log.excused += 1;
        }
    }

    /// Notes that the current command has a violation of this kind. Returns false if it had one.
    fn first_in_command(&mut self, kind: Violation) -> bool {
        let before = self.seen;
        self.seen |= 1 << kind as u32;
        self.seen != before
    }

    fn is_active(&self, excuse: Excuse) -> bool {
        self.excuses[excuse as usize] != ExcuseState::Inactive
    }

    pub(crate) fn grant(&mut self, excuse: Excuse) {
        self.excuses[excuse as usize] = ExcuseState::Active;
    }

    pub(crate) fn revoke(&mut self, excuse: Excuse) {
        self.excuses[excuse as usize] = ExcuseState::Inactive;
    }

    /// Revokes `excuse` at the end of the message.
    pub(crate) fn revoke_after_message(&mut self, excuse: Excuse) {
        if self.is_active(excuse) {
            self.excuses[excuse as usize] = ExcuseState::Expiring;
        }
    }

    pub(crate) fn end_command(&mut self) {
        self.seen = 0;
        self.revoke(Excuse::Garbled);
    }

    pub(crate) fn end_message(&mut self) {
        for state in &mut self.excuses {
            if *state == ExcuseState::Expiring {
                *state = ExcuseState::Inactive;
            }
        }
    }
}
