// SPDX-License-Identifier: GPL-2.0

//! The state machine of one two-wire chip, driven by the edges of SCK.

use kernel::prelude::*;
use sim_common::Nanos;

use super::{
    header::{self, Header, Instruction},
    injector::{ClockFault, FaultInjector},
    timing::{report, ClockStats, Delays, EdgeTimes, T_RP},
};
use crate::{
    chip::{Chip, Power, ProgramCycle},
    faults::{Excuse, Violation},
};

/// The bytes of an instruction besides its header and sector: the Ready/Busy word of a read, or the
/// 16 clocks that follow the data of a write.
const EXTRA_BYTES: usize = 2;

const HEADER_BITS: usize = 8 * header::SIZE;

/// Where a chip is within an instruction.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// The chip has been reset, and waits for the rising edge that wakes it.
    Asleep,
    /// The chip is receiving the header.
    Header,
    /// The chip is sending the Ready/Busy word and then, unless it is `busy`, the sector.
    Response { busy: bool },
    /// The chip is receiving the data to program into `sector`.
    Data { sector: usize },
    /// The chip ignores the wires until the next reset, for example because another chip was
    /// addressed.
    Ignoring,
}

/// One chip on the wires, with the state of its two-wire interface.
pub(crate) struct Target {
    pub(crate) chip: KBox<Chip>,
    pub(crate) clock_stats: ClockStats,
    /// The device address that the chip's pins A0 to A3 give it.
    pub(super) address: u8,
    pub(super) injector: FaultInjector,
    /// The level that the chip drives SIO to, or `None` while it does not drive it.
    pub(super) output: Option<bool>,
    delays: Delays,
    /// The length of a low period of SCK that may or may not have reset the chip in
    /// mid-instruction. If the host goes on clocking after it, that is a violation.
    ambiguous_low: Option<Nanos>,
    phase: Phase,
    /// The number of clocks since the one that woke the chip.
    bits: usize,
    /// The last eight bits that the chip has sampled from SIO.
    incoming: u8,
    header: Header,
}

impl Target {
    pub(crate) fn new(chip: KBox<Chip>, address: u8, delays: Delays) -> Result<Self> {
        Ok(Self {
            chip,
            clock_stats: ClockStats::NONE,
            address,
            injector: FaultInjector::new()?,
            output: None,
            delays,
            ambiguous_low: None,
            phase: Phase::Asleep,
            bits: 0,
            incoming: 0,
            header: Header::default(),
        })
    }

    /// Returns the length in bytes of an instruction that reads or writes a whole sector.
    fn length(&self) -> usize {
        header::SIZE + self.chip.medium.part.sector_size + EXTRA_BYTES
    }

    /// Resets the chip if SCK, which must be low, has been so for the longest tRESET.
    #[inline]
    pub(super) fn check_reset(&mut self, edges: &EdgeTimes, now: Nanos) {
        if self.phase != Phase::Asleep && now - edges.fell >= *self.delays.reset.end() {
            self.end(edges.fell + self.delays.reset.end());
        }
    }

    /// Ends the instruction with a reset at the time `now`, which starts the program cycle of a
    /// write.
    fn end(&mut self, now: Nanos) {
        if let (Phase::Data { sector }, true) = (self.phase, self.chip.awake) {
            self.program(sector, now);
        }
        (self.phase, self.output, self.ambiguous_low) = (Phase::Asleep, None, None);
        self.injector.clear();
        self.chip.monitor.end_command();
    }

    /// Programs the received data into `sector`. If the write was cut short, the rest of the sector
    /// gets random bytes.
    fn program(&mut self, sector: usize, now: Nanos) {
        let (bits, whole, chip) = (self.bits, 8 * self.length(), &mut *self.chip);
        if bits != whole {
            chip.monitor.report(
                Violation::Framing,
                fmt!("a write of {bits} clocks, not {whole}"),
            );
            let rest = chip.buffers.sram.get_mut(bits / 8 - header::SIZE..);
            chip.random.fill(rest.unwrap_or_default());
        }
        chip.monitor.revoke(Excuse::Sram);
        chip.write_enabled = true;
        ProgramCycle { now, sector }.run(chip);
        chip.write_enabled = false;
    }

    /// Handles a falling edge of SCK, on which a responding chip puts its next bit on SIO.
    #[inline]
    pub(super) fn fall(&mut self) {
        let Phase::Response { busy } = self.phase else {
            return;
        };
        let byte = match (self.bits / 8).checked_sub(header::SIZE + EXTRA_BYTES) {
            None => Some(if busy { 0x66 } else { 0x99 }),
            Some(_) if busy || self.bits >= 8 * self.length() => None,
            Some(index) => self.chip.buffers.source.get(index).copied(),
        };
        let bit = |byte: u8| (byte ^ self.injector.noise_out) << (self.bits % 8) & 0x80 != 0;
        self.output = byte.filter(|_| self.chip.awake).map(bit);
    }

    /// Returns whether the chip's bit is not yet valid when the host samples SIO at `now`.
    ///
    /// Every bit needs the chip's output delay, and an earlier sample is a violation. The first bit
    /// of the Ready/Busy word also needs tRP.
    #[inline]
    pub(super) fn is_sampled_early(&mut self, edges: &EdgeTimes, now: impl Fn() -> Nanos) -> bool {
        if self.delays.output > 0 {
            let since_edge = now() - edges.rose.max(edges.fell);
            if since_edge < self.delays.output {
                let what = "SIO is sampled after a delay";
                report(&mut self.chip, Violation::Sample, what, since_edge);
                return true;
            }
        }
        self.bits == HEADER_BITS + 1 && now() - edges.rose < T_RP
    }

    /// Handles a rising edge of SCK, which wakes the chip or clocks one bit.
    ///
    /// `data` is the level that the host drives SIO to, if any. `pulled` is the level of SIO when
    /// nothing drives it.
    #[inline]
    pub(super) fn rise(&mut self, edges: &EdgeTimes, now: Nanos, data: Option<bool>, pulled: bool) {
        if now - edges.fell >= *self.delays.reset.start() {
            self.maybe_reset(edges, now);
        } else if let Some(low) = self.ambiguous_low.take() {
            report(
                &mut self.chip,
                Violation::Reset,
                "the host goes on after a low",
                low,
            );
        }
        match self.phase {
            Phase::Asleep => return self.wake(),
            Phase::Ignoring => return,
            _ if !self.chip.awake => return self.ignore_until_reset(),
            Phase::Header if self.bits == 0 && edges.fell - edges.rose < self.delays.wake => {
                let high = edges.fell - edges.rose;
                report(&mut self.chip, Violation::Wake, "a wake-up time", high);
                return self.ignore_until_reset();
            }
            Phase::Response { busy } => self.check_response(edges, busy),
            _ if data.is_none() => {
                self.report(Violation::Pin, "a bit that the host does not drive")
            }
            _ => (),
        }
        self.clock_stats.check(&mut self.chip, edges, now);
        if self
            .injector
            .clock_fault
            .take_if(|clock_fault| *clock_fault == ClockFault::Missed)
            .is_some()
        {
            return;
        }
        self.incoming = self.incoming << 1 | u8::from(data.unwrap_or(pulled));
        self.bits += 1;
        if self.bits % 8 == 0 {
            self.take_byte(now);
        }
    }

    #[cold]
    pub(super) fn report(&mut self, kind: Violation, what: &str) {
        self.chip.monitor.report(kind, fmt!("{what}"));
    }

    /// Handles a rising edge after SCK was low for at least the shortest tRESET. Below the longest
    /// tRESET, chance decides whether the chip was reset.
    #[cold]
    fn maybe_reset(&mut self, edges: &EdgeTimes, now: Nanos) {
        self.check_reset(edges, now);
        let in_instruction = !matches!(self.phase, Phase::Asleep | Phase::Ignoring);
        if self.phase != Phase::Asleep && self.chip.random.next_u32() & 1 != 0 {
            self.end(now);
        }
        self.ambiguous_low = in_instruction.then_some(now - edges.fell);
    }

    fn wake(&mut self) {
        self.chip.awake = self.chip.power() == Power::On;
        (self.phase, self.bits) = (Phase::Header, 0);
    }

    fn ignore_until_reset(&mut self) {
        (self.phase, self.output) = (Phase::Ignoring, None);
    }

    /// Checks one clock of a read: the pauses in the Ready/Busy word, and that the read ends in
    /// time.
    ///
    /// The data sheet puts the pause tRP after the word's first bit, and the example program after
    /// its first byte. So both pauses are required.
    #[inline]
    fn check_response(&mut self, edges: &EdgeTimes, busy: bool) {
        let high = edges.fell - edges.rose;
        match self.bits - HEADER_BITS {
            1 | 8 if high < T_RP => report(&mut self.chip, Violation::Pause, "a tRP", high),
            16 if busy => self.report(Violation::Busy, "a read goes on after the Busy word"),
            _ if self.bits == 8 * self.length() => {
                self.report(Violation::Address, "a read goes past the end of its sector")
            }
            _ => (),
        }
    }

    /// Handles a completely clocked byte, and injects the faults that are due before the next one.
    fn take_byte(&mut self, now: Nanos) {
        let (index, byte) = (self.bits / 8 - 1, self.incoming ^ self.injector.noise_in);
        if let Some(slot) = self.header.0.get_mut(index) {
            *slot = byte;
        } else if let Phase::Data { .. } = self.phase {
            if let Some(slot) = self.chip.buffers.sram.get_mut(index - header::SIZE) {
                *slot = byte;
            }
        }
        match (index + 1, self.phase) {
            (..header::ADDRESS_BYTES, _) => return,
            (header::ADDRESS_BYTES, _) if !self.is_addressed(now) => {
                return self.ignore_until_reset()
            }
            (header::SIZE, _) => self.begin(now),
            (9, Phase::Response { busy: true }) => self.chip.monitor.revoke(Excuse::Busy),
            _ => (),
        }
        self.chip.monitor.counters.bytes += 1;
        self.injector.inject(&mut self.chip, now, index + 1);
    }

    /// Returns whether the header names this chip, and if so plans the instruction's faults.
    ///
    /// A chip's faults apply only to its own instructions. So those for the first three bytes are
    /// injected only now, and noise in them can still change the address.
    fn is_addressed(&mut self, now: Nanos) -> bool {
        if self.header.device() != self.address {
            return false;
        }
        let (command, length) = (self.header.command(), self.length());
        self.injector.prepare(&mut self.chip, command, length);
        for (index, byte) in self.header.0[..header::ADDRESS_BYTES]
            .iter_mut()
            .enumerate()
        {
            self.injector.inject(&mut self.chip, now, index);
            *byte ^= self.injector.noise_in;
        }
        self.header.device() == self.address
    }

    /// Starts the read or write that the complete header asks for.
    fn begin(&mut self, now: Nanos) {
        let chip = &mut *self.chip;
        let busy = chip.is_busy(now);
        self.phase = match (self.header.decode(chip), busy) {
            (None, _) => Phase::Ignoring,
            (Some(Instruction::Write(_)), true) => {
                self.report(Violation::Busy, "a write during a cycle");
                Phase::Ignoring
            }
            (Some(Instruction::Write(sector)), false) => Phase::Data { sector },
            (Some(_), true) => Phase::Response { busy },
            (Some(Instruction::Read(sector)), false) => {
                let source = &mut chip.buffers.source;
                chip.medium.read_sector(sector, source, &mut chip.random);
                Phase::Response { busy }
            }
            (Some(Instruction::ReadDis), false) => {
                let dis = chip.medium.dis();
                chip.buffers.source[..dis.len()].copy_from_slice(dis);
                chip.monitor.revoke(Excuse::Swap);
                chip.monitor.revoke(Excuse::Grade);
                Phase::Response { busy }
            }
        };
    }
}
