// SPDX-License-Identifier: GPL-2.0

//! The kinds of fault that can be scheduled, and their options.

/// What a power cut leaves in the sector.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CutResult {
    Old,
    New,
    Blank,
    Half,
    Faint,
    Random,
    Unstable,
}

impl CutResult {
    pub(crate) const NAMED: [(&'static str, Self); 7] = [
        ("old", Self::Old),
        ("new", Self::New),
        ("blank", Self::Blank),
        ("half", Self::Half),
        ("faint", Self::Faint),
        ("random", Self::Random),
        ("unstable", Self::Unstable),
    ];
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum IrqFault {
    Lost,
    Late,
    Early,
    Double,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CycleFault {
    /// `None` draws a tear at random.
    Cut(Option<CutResult>),
    /// The same, but the host goes on with a stand-in for the chip.
    Blackout(Option<CutResult>),
    Misprogram,
    Hang,
    Irq(IrqFault),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CommandFault {
    Dip,
    Busy,
    /// With the byte that SO then reads.
    Absent(u8),
    NoiseIn,
    NoiseOut,
    Drop,
    Fail,
    /// The host is kept away while the clock is low.
    Stall,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FaultKind {
    Cycle(CycleFault),
    Command(CommandFault),
}

/// A fault with its options, which Documentation/simulator.rst explains.
#[derive(Clone, Copy)]
pub(crate) struct Fault {
    pub(crate) kind: FaultKind,
    /// Events up to and including the next strike.
    pub(crate) at: u32,
    /// Strikes to come; `None` is without end.
    pub(crate) count: Option<u32>,
    pub(crate) every: u32,
    pub(crate) opcode: Option<u8>,
    pub(crate) byte: Option<usize>,
    pub(crate) from: usize,
    pub(crate) bits: Option<usize>,
    pub(crate) micros: u32,
}

impl Fault {
    /// The fault that strikes once, at the next event.
    pub(crate) fn new(kind: FaultKind) -> Self {
        Self {
            kind,
            at: 1,
            count: Some(1),
            every: 1,
            opcode: None,
            byte: None,
            from: 0,
            bits: None,
            micros: 20_000,
        }
    }
}
