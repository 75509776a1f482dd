// SPDX-License-Identifier: GPL-2.0

//! The program cycle of a sector, and what can go wrong in it.

use kernel::prelude::*;
use sim_common::{Nanos, MICROSECOND};

use super::{activity::Work, board_options::Power, state::Chip};
use crate::{
    faults::{CycleFault, Fault, Irq, Kind, Tear, Violation},
    medium::FAILED_BITS,
    spec::TAG,
};

/// An order to program.
#[derive(Clone, Copy)]
pub(crate) struct Cycle {
    pub(crate) now: Nanos,
    pub(crate) sector: usize,
}

impl Cycle {
    /// Programs the SRAM into a sector, unless that is protected.
    pub(crate) fn run(self, chip: &mut Chip) {
        let Self { now, sector } = self;
        let protected = chip.medium.part.protects(chip.configuration(now), sector);
        if !chip.write_enabled || !chip.wp_level() || protected {
            chip.ledger.counters.ignored_writes += 1;
            if chip.socket.busy_when_ignoring {
                chip.buffers.program = chip.buffers.sram;
                chip.start(now, Work::Ignored);
            }
            return;
        }
        self.check_target(chip);
        chip.ledger.counters.programs += 1;
        chip.buffers.program = chip.buffers.sram;
        chip.start(now, Work::Sector(sector));

        // The result is stored at once, since nothing can read it before the cycle ends. The
        // source buffer is free to remember what a power cut may have to bring back.
        chip.medium
            .sense(sector, &mut chip.buffers.source, &mut chip.random);
        chip.medium
            .program(sector, &chip.buffers.program, &mut chip.random);
        chip.schedule
            .event(|fault| matches!(fault.kind, Kind::Cycle(_)));
        while let Some(fault) = chip.schedule.next_strike() {
            chip.ledger.counters.faults += 1;
            if let (Kind::Cycle(kind), Power::On) = (fault.kind, chip.power()) {
                self.strike(chip, kind, &fault);
            }
        }
    }

    fn check_target(self, chip: &mut Chip) {
        let sector = self.sector;
        let tag = chip.buffers.sram[0];
        if chip.medium.cells[sector].restricted {
            chip.ledger
                .report(Violation::Restricted, fmt!("sector {sector} programmed"));
        }
        if chip.medium.part.dis_copies().contains(&sector) {
            chip.ledger
                .report(Violation::Copy, fmt!("sector {sector} programmed"));
        }
        if tag != TAG {
            chip.ledger
                .report(Violation::Tag, fmt!("sector {sector} given tag {tag:02X}h"));
        }
    }

    fn strike(self, chip: &mut Chip, kind: CycleFault, fault: &Fault) {
        let Self { now, sector } = self;
        match kind {
            CycleFault::Cut(tear) => {
                self.tear(chip, tear, fault);
                // It is not to be torn a second time.
                chip.activity.work = Work::Transfer;
                chip.lose_power(now, Power::Off);
            }
            CycleFault::Blackout(tear) => {
                if chip.spare.copy_from(&chip.medium).is_err() {
                    return pr_err!("no memory for a blackout\n");
                }
                self.tear(chip, tear, fault);
                chip.buffers.program = chip.buffers.sram;
                chip.exchange_media();
            }
            CycleFault::Misprogram => {
                let bits = fault.bits.unwrap_or(FAILED_BITS);
                chip.medium.scatter(sector, bits, &mut chip.random);
            }
            CycleFault::Hang => chip.moving_ready_pin(now, |chip| chip.hung = true),
            CycleFault::Irq(irq) => self.misplace_interrupt(chip, irq, fault.micros),
        }
    }

    fn misplace_interrupt(self, chip: &mut Chip, irq: Irq, late_us: u32) {
        let now = self.now;
        let Some(edges) = &mut chip.edges else {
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
            Irq::Late => chip.stray_interrupt(now, end + Nanos::from(late_us) * MICROSECOND),
            Irq::Early | Irq::Double => chip.stray_interrupt(now, (now + end) >> 1),
        }
    }

    fn tear(self, chip: &mut Chip, tear: Option<Tear>, fault: &Fault) {
        let (medium, random) = (&mut chip.medium, &mut chip.random);
        chip.buffers
            .tear(medium, random, self.sector, tear, fault.byte, fault.bits);
    }
}
