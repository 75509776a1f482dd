// SPDX-License-Identifier: GPL-2.0

//! Recording of protocol violations, and the decision whether an injected fault excuses them.

use kernel::{device::Device, fmt};
use sim_common::ViolationLog;

use super::{
    counters::Counters,
    violation::{Excuse, Violation},
};

/// Whether one [`Excuse`], a reason not to blame the host for a violation, is in force.
#[derive(Clone, Copy, Default, PartialEq)]
enum ExcuseState {
    #[default]
    Inactive,
    Active,
    /// The host is not blamed for the fault's effects until the end of the SPI message, when it
    /// gets to see the chip's response.
    Expiring,
}

/// Watches the host's use of one chip: counts events, and records violations unless an injected
/// fault explains them.
pub(crate) struct Monitor {
    pub(crate) counters: Counters,
    pub(crate) log: ViolationLog<Violation>,
    /// The state of each excuse (a reason not to blame the host for a violation), indexed by
    /// [`Excuse`].
    excuses: [ExcuseState; Excuse::ALL.len()],
    /// A bit mask of the kinds of violation in the current command. Each kind counts once in it.
    seen: u32,
}

impl Monitor {
    /// Creates a monitor that logs under the name of `dev`. Without a device, it only counts.
    pub(crate) fn new(dev: Option<&Device>) -> Self {
        Self {
            counters: Counters::default(),
            log: ViolationLog::new(dev),
            excuses: Default::default(),
            seen: 0,
        }
    }

    /// Records a violation, with `what` as its details in the log. If an injected fault that the
    /// host cannot know of explains `kind`, it is counted as excused and not logged.
    pub(crate) fn report(&mut self, kind: Violation, what: fmt::Arguments<'_>) {
        let excuses = |excuse| self.is_active(excuse) && kind.is_excused_by(excuse);
        if Excuse::ALL.into_iter().any(excuses) {
            self.report_excused(kind);
        } else if self.first_in_command(kind) {
            self.log.report_with(kind, what);
        }
    }

    /// Counts a violation as excused, where the caller knows that an injected fault has caused it.
    pub(crate) fn report_excused(&mut self, kind: Violation) {
        if self.first_in_command(kind) {
            self.log.excused += 1;
        }
    }

    /// Notes that the current command has a violation of this kind, and returns whether it is the
    /// first.
    fn first_in_command(&mut self, kind: Violation) -> bool {
        let before = self.seen;
        self.seen |= 1 << kind as u32;
        self.seen != before
    }

    fn is_active(&self, excuse: Excuse) -> bool {
        self.excuses[excuse as usize] != ExcuseState::Inactive
    }

    /// Stops blaming the host for the violations that `excuse` covers, because a fault has just
    /// been injected that the host cannot know of yet.
    pub(crate) fn grant(&mut self, excuse: Excuse) {
        self.excuses[excuse as usize] = ExcuseState::Active;
    }

    /// Ends `excuse` at once, so that the violations that it covered are blamed on the host again.
    pub(crate) fn revoke(&mut self, excuse: Excuse) {
        self.excuses[excuse as usize] = ExcuseState::Inactive;
    }

    /// Ends `excuse`, a reason not to blame the host for violations, at the next call of
    /// [`Self::end_message`].
    pub(crate) fn revoke_after_message(&mut self, excuse: Excuse) {
        if self.is_active(excuse) {
            self.excuses[excuse as usize] = ExcuseState::Expiring;
        }
    }

    /// Notes the end of a command: each kind of violation counts again, and a garbled command no
    /// longer excuses any.
    pub(crate) fn end_command(&mut self) {
        self.seen = 0;
        self.revoke(Excuse::Garbled);
    }

    /// Notes that the host has seen the responses so far, so that the faults that they revealed no
    /// longer excuse its violations.
    pub(crate) fn end_message(&mut self) {
        for state in &mut self.excuses {
            if *state == ExcuseState::Expiring {
                *state = ExcuseState::Inactive;
            }
        }
    }
}
