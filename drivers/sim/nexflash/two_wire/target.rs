// SPDX-License-Identifier: GPL-2.0

//! One chip's view of the wires.

use kernel::prelude::*;
use sim_common::Nanos;

use super::{
    header::{self, Header, Job},
    injector::{Hitch, Mishaps},
    timing::{report, Delays, Edges, Timing, PAUSE},
};
use crate::{
    chip::{Chip, Cycle, Power},
    faults::{Excuse, Violation},
};

/// The Ready/Busy word, and what follows the data of a write.
const EXTRA: usize = 2;

const HEADER_BITS: usize = 8 * header::SIZE;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// Reset, until the next rising edge.
    Asleep,
    Header,
    Answer {
        busy: bool,
    },
    Data {
        sector: usize,
    },
    /// Deaf until the next reset.
    Aside,
}

pub(crate) struct Listener {
    pub(crate) chip: Chip,
    pub(crate) timing: Timing,
    pub(super) address: u8,
    pub(super) mishaps: Mishaps,
    /// What the chip drives SIO to.
    pub(super) output: Option<bool>,
    delays: Delays,
    /// It has been low for a time between them.
    doubt: Option<Nanos>,
    phase: Phase,
    /// The clocks since the one that woke the chip, and the last bits that they brought.
    bits: usize,
    incoming: u8,
    header: Header,
}

impl Listener {
    pub(crate) fn new(chip: Chip, address: u8, delays: Delays) -> Result<Self> {
        Ok(Self {
            chip,
            timing: Timing::NONE,
            address,
            mishaps: Mishaps::new()?,
            output: None,
            delays,
            doubt: None,
            phase: Phase::Asleep,
            bits: 0,
            incoming: 0,
            header: Header::default(),
        })
    }

    /// The bytes of a whole instruction.
    fn length(&self) -> usize {
        header::SIZE + self.chip.medium.part.sector_size + EXTRA
    }

    /// Notes that SCK is still low.
    #[inline]
    pub(super) fn idle(&mut self, edges: &Edges, now: Nanos) {
        if self.phase != Phase::Asleep && now - edges.fell >= *self.delays.reset.end() {
            self.end(edges.fell + self.delays.reset.end());
        }
    }

    fn end(&mut self, now: Nanos) {
        if let (Phase::Data { sector }, true) = (self.phase, self.chip.awake) {
            self.program(sector, now);
        }
        (self.phase, self.output, self.doubt) = (Phase::Asleep, None, None);
        self.mishaps.clear();
        self.chip.ledger.end_command();
    }

    fn program(&mut self, sector: usize, now: Nanos) {
        let (bits, whole, chip) = (self.bits, 8 * self.length(), &mut self.chip);
        if bits != whole {
            chip.ledger.report(
                Violation::Framing,
                fmt!("a write of {bits} clocks, not {whole}"),
            );
            let rest = chip.buffers.sram.get_mut(bits / 8 - header::SIZE..);
            chip.random.fill(rest.unwrap_or_default());
        }
        chip.ledger.revoke(Excuse::Sram);
        chip.write_enabled = true;
        Cycle { now, sector }.run(chip);
        chip.write_enabled = false;
    }

    /// The chip sends on the falling edge.
    #[inline]
    pub(super) fn fall(&mut self) {
        let Phase::Answer { busy } = self.phase else {
            return;
        };
        let byte = match (self.bits / 8).checked_sub(header::SIZE + EXTRA) {
            None => Some(if busy { 0x66 } else { 0x99 }),
            Some(_) if busy || self.bits >= 8 * self.length() => None,
            Some(index) => self.chip.buffers.source.get(index).copied(),
        };
        let bit = |byte: u8| (byte ^ self.mishaps.noise_out) << (self.bits % 8) & 0x80 != 0;
        self.output = byte.filter(|_| self.chip.awake).map(bit);
    }

    /// Whether the bit that the chip drives is not valid yet, as the host samples it at `now`.
    ///
    /// The first bit of the Ready/Busy word needs tRP, and every bit needs the output delay.
    #[inline]
    pub(super) fn is_sampled_early(&mut self, edges: &Edges, now: impl Fn() -> Nanos) -> bool {
        if self.delays.output > 0 {
            let since_edge = now() - edges.rose.max(edges.fell);
            if since_edge < self.delays.output {
                let what = "SIO is sampled after a delay";
                report(&mut self.chip, Violation::Sample, what, since_edge);
                return true;
            }
        }
        self.bits == HEADER_BITS + 1 && now() - edges.rose < PAUSE
    }

    /// `data` is what the host drives SIO to, and `pulled` the level that this has otherwise.
    #[inline]
    pub(super) fn rise(&mut self, edges: &Edges, now: Nanos, data: Option<bool>, pulled: bool) {
        if now - edges.fell >= *self.delays.reset.start() {
            self.consider_reset(edges, now);
        } else if let Some(low) = self.doubt.take() {
            report(
                &mut self.chip,
                Violation::Reset,
                "the host goes on after a low",
                low,
            );
        }
        match self.phase {
            Phase::Asleep => return self.wake(),
            Phase::Aside => return,
            _ if !self.chip.awake => return self.step_aside(),
            Phase::Header if self.bits == 0 && edges.fell - edges.rose < self.delays.wake => {
                let high = edges.fell - edges.rose;
                report(&mut self.chip, Violation::Wake, "a wake-up time", high);
                return self.step_aside();
            }
            Phase::Answer { busy } => self.check_answer(edges, busy),
            _ if data.is_none() => {
                self.report(Violation::Pin, "a bit that the host does not drive")
            }
            _ => (),
        }
        self.timing.check(&mut self.chip, edges, now);
        if self
            .mishaps
            .hitch
            .take_if(|hitch| *hitch == Hitch::Missed)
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
        self.chip.ledger.report(kind, fmt!("{what}"));
    }

    #[cold]
    fn consider_reset(&mut self, edges: &Edges, now: Nanos) {
        self.idle(edges, now);
        let is_engaged = !matches!(self.phase, Phase::Asleep | Phase::Aside);
        if self.phase != Phase::Asleep && self.chip.random.next_u32() & 1 != 0 {
            self.end(now);
        }
        self.doubt = is_engaged.then_some(now - edges.fell);
    }

    fn wake(&mut self) {
        self.chip.awake = self.chip.power() == Power::On;
        (self.phase, self.bits) = (Phase::Header, 0);
    }

    fn step_aside(&mut self) {
        (self.phase, self.output) = (Phase::Aside, None);
    }

    /// Each source puts tRP in another place, so both are asked for.
    #[inline]
    fn check_answer(&mut self, edges: &Edges, busy: bool) {
        let high = edges.fell - edges.rose;
        match self.bits - HEADER_BITS {
            1 | 8 if high < PAUSE => report(&mut self.chip, Violation::Pause, "a tRP", high),
            16 if busy => self.report(Violation::Busy, "a read goes on after the Busy word"),
            _ if self.bits == 8 * self.length() => {
                self.report(Violation::Address, "a read goes past the end of its sector")
            }
            _ => (),
        }
    }

    fn take_byte(&mut self, now: Nanos) {
        let (index, byte) = (self.bits / 8 - 1, self.incoming ^ self.mishaps.noise_in);
        if let Some(place) = self.header.0.get_mut(index) {
            *place = byte;
        } else if let Phase::Data { .. } = self.phase {
            if let Some(place) = self.chip.buffers.sram.get_mut(index - header::SIZE) {
                *place = byte;
            }
        }
        match (index + 1, self.phase) {
            (..header::ADDRESSED, _) => return,
            (header::ADDRESSED, _) if !self.is_addressed(now) => return self.step_aside(),
            (header::SIZE, _) => self.begin(now),
            (9, Phase::Answer { busy: true }) => self.chip.ledger.revoke(Excuse::Busy),
            _ => (),
        }
        self.chip.ledger.counters.bytes += 1;
        self.mishaps.strike(&mut self.chip, now, index + 1);
    }

    /// A chip's faults are for its own instructions, so those of the first bytes come only now.
    fn is_addressed(&mut self, now: Nanos) -> bool {
        if self.header.device() != self.address {
            return false;
        }
        let (command, length) = (self.header.command(), self.length());
        self.mishaps.draw(&mut self.chip, command, length);
        for (index, byte) in self.header.0[..header::ADDRESSED].iter_mut().enumerate() {
            self.mishaps.strike(&mut self.chip, now, index);
            *byte ^= self.mishaps.noise_in;
        }
        self.header.device() == self.address
    }

    fn begin(&mut self, now: Nanos) {
        let chip = &mut self.chip;
        let busy = chip.is_busy(now);
        self.phase = match (self.header.decode(chip), busy) {
            (None, _) => Phase::Aside,
            (Some(Job::Write(_)), true) => {
                self.report(Violation::Busy, "a write during a cycle");
                Phase::Aside
            }
            (Some(Job::Write(sector)), false) => Phase::Data { sector },
            (Some(_), true) => Phase::Answer { busy },
            (Some(Job::Read(sector)), false) => {
                let source = &mut chip.buffers.source;
                chip.medium.sense(sector, source, &mut chip.random);
                Phase::Answer { busy }
            }
            (Some(Job::ReadDis), false) => {
                let dis = chip.medium.dis();
                chip.buffers.source[..dis.len()].copy_from_slice(dis);
                chip.ledger.revoke(Excuse::Swap);
                chip.ledger.revoke(Excuse::Grade);
                Phase::Answer { busy }
            }
        };
    }
}
