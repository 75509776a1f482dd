// SPDX-License-Identifier: GPL-2.0

//! The breaches of the protocol, and the faults that excuse them.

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
    Pause,
    Reset,
    Wake,
    Sample,
}

impl Violation {
    /// In the order of the variants.
    pub(crate) const NAMES: [&'static str; 20] = [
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
        "pause",
        "reset",
        "wake",
        "sample",
    ];

    pub(super) fn is_excused_by(self, excuse: Excuse) -> bool {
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
    pub(super) const ALL: [Self; 6] = [
        Self::Garbled,
        Self::Sram,
        Self::Busy,
        Self::Swap,
        Self::Grade,
        Self::Configuration,
    ];
}
