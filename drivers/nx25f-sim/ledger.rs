// SPDX-License-Identifier: GPL-2.0

//! The counters, and the judgement of whether a violation is the host's doing.

use kernel::{device::Device, fmt, prelude::*, sync::aref::ARef};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Violation {
    Busy,
    Opcode,
    Framing,
    Address,
    Clock,
    Mode,
    Select,
    Restricted,
    Copy,
    Tag,
    Pin,
    Suspend,
    Controller,
    Setup,
    Hold,
    Shutdown,
}

impl Violation {
    /// In the order of the variants.
    pub(crate) const NAMES: [&'static str; 16] = [
        "busy",
        "opcode",
        "framing",
        "address",
        "clock",
        "mode",
        "select",
        "restricted",
        "copy",
        "tag",
        "pin",
        "suspend",
        "controller",
        "setup",
        "hold",
        "shutdown",
    ];

    fn is_excused_by(self, excuse: Excuse) -> bool {
        match excuse {
            Excuse::Garbled => !matches!(self, Self::Mode | Self::Controller | Self::Shutdown),
            Excuse::Sram => self == Self::Tag,
            Excuse::Busy => matches!(self, Self::Busy | Self::Suspend),
            Excuse::Swap => matches!(self, Self::Restricted | Self::Pin),
            Excuse::Grade => matches!(self, Self::Clock | Self::Select | Self::Setup),
            Excuse::Configuration => self == Self::Clock,
        }
    }
}

/// Something that a fault has done, and that the host cannot know yet.
#[derive(Clone, Copy)]
pub(crate) enum Excuse {
    /// This command is not the one that the host sent.
    Garbled,
    /// The SRAM may not hold what the host put there.
    Sram,
    /// The host may take a busy chip for a ready one.
    Busy,
    /// This is another chip.
    Swap,
    /// This is another chip, and its DIS has not been read.
    Grade,
    /// The configuration register is not what the host last saw.
    Configuration,
}

impl Excuse {
    const ALL: [Self; 6] = [
        Self::Garbled,
        Self::Sram,
        Self::Busy,
        Self::Swap,
        Self::Grade,
        Self::Configuration,
    ];
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Standing {
    #[default]
    Void,
    Valid,
    /// Valid to the end of the message, which is when the host sees what the chip answered.
    Lapsing,
}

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
    pub(crate) excused: u64,
    /// In the order of [`crate::chip::command::TABLE`].
    pub(crate) by_command: [u64; 17],
    pub(crate) by_violation: [u64; Violation::NAMES.len()],
}

pub(crate) struct Ledger {
    pub(crate) counters: Counters,
    /// Where violations are logged.
    dev: Option<ARef<Device>>,
    excuses: [Standing; Excuse::ALL.len()],
    /// The kinds already seen in this command. Each counts once.
    seen: u32,
}

impl Ledger {
    pub(crate) fn new(dev: Option<ARef<Device>>) -> Self {
        Self {
            counters: Counters::default(),
            dev,
            excuses: Default::default(),
            seen: 0,
        }
    }

    pub(crate) fn report(&mut self, kind: Violation, what: fmt::Arguments<'_>) {
        let excused = |excuse| self.holds(excuse) && kind.is_excused_by(excuse);
        self.judge(kind, Excuse::ALL.into_iter().any(excused), what);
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
