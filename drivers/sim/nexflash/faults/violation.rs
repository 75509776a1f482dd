// SPDX-License-Identifier: GPL-2.0

//! The kinds of protocol violation, and which injected faults excuse each.

sim_common::violation_kinds! {
    /// What a host can do that the data sheet forbids.
    pub(crate) enum Violation {
        Busy("busy", "a command that a busy chip does not accept"),
        Opcode("opcode", "an unknown opcode"),
        Framing("framing", "a command of the wrong length, or with ones in a field of zeros"),
        Address("address", "a sector or byte address that the part lacks"),
        Clock("clock", "a clock that is too fast"),
        Mode("mode", "SPI mode 1 or 2"),
        Select("select", "tLEAD, tLAG or tCS is too short"),
        Restricted("restricted", "a restricted sector is programmed"),
        Copy("copy", "a copy of the DIS is programmed"),
        Tag("tag", "a sector is programmed without C9h in its first byte"),
        Pin("pin", "a pin is driven from both sides, or from neither"),
        Suspend("suspend", "the host cuts the power during a program cycle"),
        Controller("controller", "a transfer that the SPI controller cannot do"),
        Setup("setup", "the data input changes less than tSU before a rising edge"),
        Hold("hold", "/HOLD changes too close to a clock edge"),
        Shutdown("shutdown", "the chip is busy or write-enabled after a shutdown"),
        Pause("pause", "tRP is too short"),
        Reset("reset", "an instruction goes on after SCK may have reset the chip"),
        Wake("wake", "SCK falls too soon after the edge that wakes the chip"),
        Sample("sample", "SIO is read before the chip's bit is valid"),
    }
}

impl Violation {
    /// Returns whether the fault behind `excuse` can make a correct host commit this violation.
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

/// An effect of an injected fault that the host cannot know of yet. While it is in force, the
/// violations that it can cause are not blamed on the host.
#[derive(Clone, Copy)]
pub(crate) enum Excuse {
    /// The chip has not received the current command as the host sent it.
    Garbled,
    /// The SRAM may not hold what the host loaded into it.
    Sram,
    /// The host may believe that the chip is ready when it is busy.
    Busy,
    /// The chip has been swapped, and the host has seen no sign of that.
    Swap,
    /// The chip has been swapped, and the host has not yet read the new chip's speed grade from its
    /// device information sector.
    Grade,
    /// The configuration register has changed since the host last read or wrote it.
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
