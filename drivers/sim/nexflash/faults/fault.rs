// SPDX-License-Identifier: GPL-2.0

//! The kinds of fault that can be scheduled, and their options.

/// What a power cut during a program cycle leaves in the sector.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CutResult {
    /// The power cut leaves the sector's old data.
    Old,
    /// The power cut leaves the sector's new data, complete.
    New,
    /// The power cut leaves the sector all FFh.
    Blank,
    /// The power cut leaves the new data up to some byte, and FFh after it.
    Half,
    /// The power cut leaves the new data with only half of its zero bits programmed.
    Faint,
    /// The power cut leaves random bytes in the sector.
    Random,
    /// The power cut leaves the new data, with some bits that change from one read to the next.
    Unstable,
}

impl CutResult {
    /// Each result of a power cut, with its word in the `cut` and `blackout` commands.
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

/// What goes wrong with the Ready interrupt at the end of a program cycle.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum IrqFault {
    Lost,
    Late,
    /// The interrupt comes half way through the cycle, and not at its end.
    Early,
    /// The interrupt comes half way through the cycle, and again at its end.
    Double,
}

/// A fault that is injected into the program cycle of a sector.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CycleFault {
    /// The chip loses its power. With `None`, the damage to the sector is drawn at random.
    Cut(Option<CutResult>),
    /// The whole board loses its power. The damaged chip is set aside for the `swap` command to
    /// bring back, and the host keeps running on a copy on which the cycle was completed.
    Blackout(Option<CutResult>),
    /// The cycle leaves some bits wrong.
    Misprogram,
    /// The cycle never ends.
    Hang,
    Irq(IrqFault),
}

/// A fault that is injected at some byte of a command.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CommandFault {
    /// The supply voltage dips, and the chip loses its volatile state.
    Dip,
    /// The chip becomes busy, and stays so.
    Busy,
    /// The chip is pulled out. The value is the byte that the host then reads from SO.
    Absent(u8),
    /// Bits are inverted on their way to the chip.
    NoiseIn,
    /// Bits are inverted on their way to the host.
    NoiseOut,
    /// On SPI, chip select rises early. On two wires, the chip misses one clock.
    Drop,
    /// The SPI transfer or the GPIO call fails with `EIO`.
    Fail,
    /// On two wires, the host is delayed while the clock is low.
    Stall,
}

/// A fault, grouped by the event that it waits for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FaultKind {
    Cycle(CycleFault),
    Command(CommandFault),
}

/// A scheduled fault with its options, as Documentation/simulator-reference.rst describes them.
#[derive(Clone, Copy)]
pub(crate) struct Fault {
    pub(crate) kind: FaultKind,
    /// The number of events (commands or program cycles) until the fault is next injected. With 1,
    /// the next event gets the fault.
    pub(crate) at: u32,
    /// How many more times the fault is injected. `None` repeats the fault without end.
    pub(crate) count: Option<u32>,
    /// The number of events (commands or program cycles) from one injection of the fault to the
    /// next.
    pub(crate) every: u32,
    /// The opcode of the commands that count towards the fault, or `None` if all commands count.
    pub(crate) opcode: Option<u8>,
    /// The byte of the command at which the fault happens, or the byte at which `cut half` stops.
    pub(crate) byte: Option<usize>,
    /// The first byte of the command that noise may hit.
    pub(crate) from: usize,
    /// How many bits the fault affects, if not the default for its kind.
    pub(crate) bits: Option<usize>,
    /// The delay of `irq late`, in microseconds.
    pub(crate) micros: u32,
}

impl Fault {
    /// Creates a fault with default options, which happens once, at the next event.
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
