// SPDX-License-Identifier: GPL-2.0

//! The counters, and the judgement of whether a violation is the host's doing.

use kernel::{device::Device, fmt, prelude::*, sync::aref::ARef};

use super::{
    counters::Counters,
    violation::{Excuse, Violation},
};
use crate::sheet::command::COMMANDS;

#[derive(Clone, Copy, Default, PartialEq)]
enum Standing {
    #[default]
    Void,
    Valid,
    /// Valid to the end of the message, which is when the host sees what the chip answered.
    Lapsing,
}

pub(crate) struct Ledger {
    pub(crate) counters: Counters<COMMANDS, { Violation::NAMES.len() }>,
    /// Where violations are logged.
    dev: Option<ARef<Device>>,
    excuses: [Standing; Excuse::ALL.len()],
    /// The kinds that the user has announced, a bit for each.
    allowed: u32,
    /// The kinds already seen in this command. Each counts once.
    seen: u32,
}

impl Ledger {
    pub(crate) fn new(dev: Option<ARef<Device>>) -> Self {
        Self {
            counters: Counters::ZERO,
            dev,
            excuses: Default::default(),
            allowed: 0,
            seen: 0,
        }
    }

    pub(crate) fn report(&mut self, kind: Violation, what: fmt::Arguments<'_>) {
        let excused = |excuse| self.holds(excuse) && kind.is_excused_by(excuse);
        let allowed = self.allowed & (1 << kind as u32) != 0;
        self.judge(kind, allowed || Excuse::ALL.into_iter().any(excused), what);
    }

    /// Excuses one more kind from now on, or with `None` no longer any.
    pub(crate) fn allow(&mut self, kind: Option<Violation>) {
        self.allowed = kind.map_or(0, |kind| self.allowed | (1 << kind as u32));
    }

    /// Records a violation for which the caller knows of a fault to blame.
    pub(crate) fn forgive(&mut self, kind: Violation) {
        self.judge(kind, true, fmt!(""));
    }

    fn judge(&mut self, kind: Violation, excused: bool, what: fmt::Arguments<'_>) {
        let bit = 1 << kind as u32;
        if self.seen & bit != 0 {
            return;
        }
        self.seen |= bit;
        if excused {
            self.counters.excused += 1;
            return;
        }
        self.counters.by_violation[kind as usize] += 1;
        if let Some(dev) = &self.dev {
            let name = Violation::NAMES[kind as usize];
            dev_err!(dev, "protocol violation: {}: {}\n", name, what);
        }
    }

    fn holds(&self, excuse: Excuse) -> bool {
        self.excuses[excuse as usize] != Standing::Void
    }

    pub(crate) fn grant(&mut self, excuse: Excuse) {
        self.excuses[excuse as usize] = Standing::Valid;
    }

    pub(crate) fn revoke(&mut self, excuse: Excuse) {
        self.excuses[excuse as usize] = Standing::Void;
    }

    /// Revokes `excuse` at the end of the message.
    pub(crate) fn lapse(&mut self, excuse: Excuse) {
        if self.holds(excuse) {
            self.excuses[excuse as usize] = Standing::Lapsing;
        }
    }

    pub(crate) fn end_command(&mut self) {
        self.seen = 0;
        self.revoke(Excuse::Garbled);
    }

    pub(crate) fn end_message(&mut self) {
        for standing in &mut self.excuses {
            if *standing == Standing::Lapsing {
                *standing = Standing::Void;
            }
        }
    }
}
