// SPDX-License-Identifier: GPL-2.0

//! The self-timed operations, and what can go wrong in them.

use kernel::prelude::*;

use super::{Chip, Configuration, PinFunction, Power};
use crate::{
    fault::{CycleFault, Fault, Irq, Kind, Tear},
    grade::{Nanos, MICROSECOND},
    ledger::{Excuse, Violation},
    medium::{DIS_COPIES, FAILED_BITS, SECTOR_SIZE, TAG},
};

const UNSTABLE_BITS: usize = 16;

#[derive(Clone, Copy)]
pub(super) enum Work {
    Transfer,
    Sector(usize),
    Configuration { old: Configuration },
}

/// The latest self-timed operation.
pub(super) struct Activity {
    pub(super) work: Work,
    pub(super) start: Nanos,
    /// When TR falls.
    pub(super) transfer_end: Nanos,
    /// When BUSY falls.
    pub(super) end: Nanos,
}

impl Activity {
    pub(super) const NONE: Self = Self {
        work: Work::Transfer,
        start: 0,
        transfer_end: 0,
        end: 0,
    };
}

impl Chip {
    pub(super) fn start(&mut self, now: Nanos, work: Work) {
        if self.doomed {
            self.ledger
                .report(Violation::Shutdown, fmt!("a cycle starts afterwards"));
        }
        let grade = self.medium.grade;
        let program_us = match self.socket.program_us {
            Some((least, most)) => self.random.within(least as usize..most as usize + 1) as Nanos,
            None => grade.program_us.into(),
        };
        let (transfer, busy) = match work {
            Work::Transfer => (grade.transfer, grade.transfer),
            Work::Sector(_) => (grade.transfer, program_us * MICROSECOND),
            Work::Configuration { .. } => (0, program_us * MICROSECOND),
        };
        self.moving_ready_pin(now, |chip| {
            chip.activity = Activity {
                work,
                start: now,
                transfer_end: now + transfer,
                end: now + busy,
            }
        });
        self.ledger.revoke(Excuse::Busy);
    }

    pub(super) fn write_configuration(&mut self, now: Nanos, value: u16) {
        if self.socket.pin_1_grounded
            && Configuration(value).pin_function() != PinFunction::NoConnect
        {
            self.ledger.report(
                Violation::Pin,
                fmt!("configuration {value:03X}h uses pin 1, which is tied low"),
            );
        }
        if Configuration(value).pin_function() == PinFunction::Hold {
            self.ledger.counters.hold_writes += 1;
        }
        self.ledger.counters.config_writes += 1;
        let old = self.configuration(now);
        self.start(now, Work::Configuration { old });
        if !self.configuration_frozen {
            self.medium.set_configuration(value);
        }
    }

    /// Programs the SRAM into a sector, unless that is protected.
    pub(super) fn write_sector(&mut self, now: Nanos, sector: usize) {
        if !self.write_enabled || !self.wp_level() || self.configuration(now).protects(sector) {
            self.ledger.counters.ignored_writes += 1;
            return;
        }
        self.check_target(sector);
        self.ledger.counters.programs += 1;
        self.buffers.program = self.buffers.sram;
        self.start(now, Work::Sector(sector));

        // The result is stored at once, since nothing can read it before the cycle ends. The
        // source buffer is free to remember what a power cut may have to bring back.
        self.medium
            .sense(sector, &mut self.buffers.source, &mut self.random);
        self.medium
            .program(sector, &self.buffers.program, &mut self.random);
        self.schedule
            .event(|fault| matches!(fault.kind, Kind::Cycle(_)));
        while let Some(fault) = self.schedule.next_strike() {
            self.ledger.counters.faults += 1;
            if let (Kind::Cycle(kind), Power::On) = (fault.kind, self.power) {
                self.strike(now, sector, kind, &fault);
            }
        }
    }

    fn check_target(&mut self, sector: usize) {
        let tag = self.buffers.sram[0];
        if self.medium.cells[sector].restricted {
            self.ledger
                .report(Violation::Restricted, fmt!("sector {sector} programmed"));
        }
        if DIS_COPIES.contains(&sector) {
            self.ledger
                .report(Violation::Copy, fmt!("sector {sector} programmed"));
        }
        if tag != TAG {
            self.ledger
                .report(Violation::Tag, fmt!("sector {sector} given tag {tag:02X}h"));
        }
    }

    fn strike(&mut self, now: Nanos, sector: usize, kind: CycleFault, fault: &Fault) {
        match kind {
            CycleFault::Cut(tear) => {
                self.tear(sector, tear, fault.byte, fault.bits);
                // It is not to be torn a second time.
                self.activity.work = Work::Transfer;
                self.lose_power(now, Power::Off);
            }
            CycleFault::Blackout(tear) => {
                let Ok(stand_in) = self.medium.duplicate() else {
                    return pr_err!("no memory for a blackout\n");
                };
                self.tear(sector, tear, fault.byte, fault.bits);
                self.buffers.program = self.buffers.sram;
                self.spare = Some(core::mem::replace(&mut self.medium, stand_in));
            }
            CycleFault::Misprogram => {
                let bits = fault.bits.unwrap_or(FAILED_BITS);
                self.medium.scatter(sector, bits, &mut self.random);
            }
            CycleFault::Hang => self.moving_ready_pin(now, |chip| chip.hung = true),
            CycleFault::Irq(irq) => self.misplace_interrupt(now, irq, fault.micros),
        }
    }

    fn misplace_interrupt(&mut self, now: Nanos, irq: Irq, late_us: u32) {
        let Some(edges) = &mut self.edges else {
            return;
        };
        let Some(end) = edges.ready else {
            return;
        };
        if irq != Irq::Double {
            edges.ready = None;
        }
        match irq {
            Irq::Lost => (),
            Irq::Late => self.stray_interrupt(now, end + Nanos::from(late_us) * MICROSECOND),
            Irq::Early | Irq::Double => self.stray_interrupt(now, (now + end) >> 1),
        }
    }

    pub(super) fn tear_running_cycle(&mut self, now: Nanos) {
        match self.activity.work {
            Work::Sector(sector) if now < self.activity.end => {
                self.tear(sector, Some(Tear::Half), None, None)
            }
            _ => (),
        }
    }

    fn tear(
        &mut self,
        sector: usize,
        tear: Option<Tear>,
        byte: Option<usize>,
        bits: Option<usize>,
    ) {
        let tear = tear.unwrap_or_else(|| Tear::NAMED[self.random.within(0..Tear::NAMED.len())].1);
        let buffers = &mut *self.buffers;
        let left = &mut buffers.program;
        match tear {
            Tear::New => return,
            Tear::Unstable => {
                let unstable = (bits.unwrap_or(UNSTABLE_BITS), self.random.next());
                self.medium.cells[sector].unstable = Some(unstable);
                return;
            }
            Tear::Old => *left = buffers.source,
            Tear::Blank => left.fill(0xff),
            Tear::Half => {
                let done = byte.unwrap_or_else(|| self.random.within(1..SECTOR_SIZE));
                left[done.min(SECTOR_SIZE)..].fill(0xff);
            }
            Tear::Faint => left
                .iter_mut()
                .for_each(|byte| *byte |= self.random.next() as u8),
            Tear::Random => self.random.fill(left),
        }
        self.medium.store(sector, left);
    }
}
