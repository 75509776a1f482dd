// SPDX-License-Identifier: GPL-2.0

//! Faults that wait for a later command or program cycle.

use kernel::prelude::*;

pub(crate) const MAX_FAULTS: usize = 16;

/// What a power cut leaves in the sector.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tear {
    Old,
    New,
    Blank,
    Half,
    Faint,
    Random,
    Unstable,
}

impl Tear {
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
pub(crate) enum Irq {
    Lost,
    Late,
    Early,
    Double,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CycleFault {
    /// `None` draws a tear at random.
    Cut(Option<Tear>),
    /// The same, but the host goes on with a stand-in for the chip.
    Blackout(Option<Tear>),
    Misprogram,
    Hang,
    Irq(Irq),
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
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Cycle(CycleFault),
    Command(CommandFault),
}

/// A fault with its options, which Documentation/simulator.rst explains.
#[derive(Clone, Copy)]
pub(crate) struct Fault {
    pub(crate) kind: Kind,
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
    pub(crate) fn new(kind: Kind) -> Self {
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

pub(crate) struct Schedule(KVec<Fault>);

impl Schedule {
    pub(crate) fn new() -> Result<Self> {
        Ok(Self(KVec::with_capacity(MAX_FAULTS, GFP_KERNEL)?))
    }

    pub(crate) fn add(&mut self, fault: Fault) -> Result {
        if self.0.len() == MAX_FAULTS {
            return Err(EINVAL);
        }
        Ok(self.0.push_within_capacity(fault)?)
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Counts one event for the faults that it `concerns`. [`Self::next_strike`] must follow.
    pub(crate) fn event(&mut self, concerns: impl Fn(&Fault) -> bool) {
        for fault in self.0.iter_mut().filter(|fault| concerns(fault)) {
            fault.at = fault.at.saturating_sub(1);
        }
    }

    /// Takes one of the faults whose event has come.
    pub(crate) fn next_strike(&mut self) -> Option<Fault> {
        let fault = self.0.iter_mut().find(|fault| fault.at == 0)?;
        let strike = *fault;
        fault.at = fault.every;
        fault.count = fault.count.map(|count| count - 1);
        self.0.retain(|fault| fault.count != Some(0));
        Some(strike)
    }
}
