// SPDX-License-Identifier: GPL-2.0

//! The program cycle of a sector, and the faults that can be injected into it.

use kernel::prelude::*;
use sim_common::{Nanos, MICROSECOND};

use super::{activity::Operation, board_options::Power, state::Chip};
use crate::{
    faults::{CutResult, CycleFault, Fault, FaultKind, IrqFault, Violation},
    medium::FAILED_BITS,
    spec::TAG,
};

/// A request to program `sector` from the SRAM, made at the time `now`.
#[derive(Clone, Copy)]
pub(crate) struct ProgramCycle {
    pub(crate) now: Nanos,
    pub(crate) sector: usize,
}

impl ProgramCycle {
    /// Programs the SRAM into the sector, and injects the faults that are due. The chip ignores the
    /// request if writes are disabled or the sector is protected.
    pub(crate) fn run(self, chip: &mut Chip) {
        let Self { now, sector } = self;
        let protected = chip.medium.part.protects(chip.configuration(now), sector);
        if !chip.write_enabled || !chip.wp_level() || protected {
            chip.monitor.counters.ignored_writes += 1;
            if chip.options.busy_when_ignoring {
                chip.buffers.program = chip.buffers.sram;
                chip.start(now, Operation::Ignored);
            }
            return;
        }
        self.check_target(chip);
        chip.monitor.counters.programs += 1;
        chip.buffers.program = chip.buffers.sram;
        chip.start(now, Operation::Sector(sector));

        // The new data is stored at once, since nothing can read it before the cycle ends. The
        // source buffer keeps the old data, which a power cut may have to restore.
        chip.medium
            .read_sector(sector, &mut chip.buffers.source, &mut chip.random);
        chip.medium
            .program(sector, &chip.buffers.program, &mut chip.random);
        chip.schedule
            .event(|fault| matches!(fault.kind, FaultKind::Cycle(_)));
        while let Some(fault) = chip.schedule.next_due() {
            chip.monitor.counters.faults += 1;
            if let (FaultKind::Cycle(kind), Power::On) = (fault.kind, chip.power()) {
                self.inject(chip, kind, &fault);
            }
        }
    }

    /// Reports a violation for a write to a restricted (factory-defective) sector or to a copy of
    /// the device information sector, and for data that lacks the tag byte (C9h).
    fn check_target(self, chip: &mut Chip) {
        let sector = self.sector;
        let tag = chip.buffers.sram[0];
        if chip.medium.sector_states[sector].restricted {
            chip.monitor
                .report(Violation::Restricted, fmt!("sector {sector} programmed"));
        }
        if chip.medium.part.dis_copies().contains(&sector) {
            chip.monitor
                .report(Violation::Copy, fmt!("sector {sector} programmed"));
        }
        if tag != TAG {
            chip.monitor
                .report(Violation::Tag, fmt!("sector {sector} given tag {tag:02X}h"));
        }
    }

    /// Applies one scheduled fault to the cycle that has just started.
    fn inject(self, chip: &mut Chip, kind: CycleFault, fault: &Fault) {
        let Self { now, sector } = self;
        match kind {
            CycleFault::Cut(tear) => {
                self.tear(chip, tear, fault);
                // Hide the cycle from `lose_power`, which would damage the sector a second time.
                chip.activity.operation = Operation::Transfer;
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
            CycleFault::Hang => chip.change_and_update_interrupt(now, |chip| chip.hung = true),
            CycleFault::Irq(irq) => self.misplace_interrupt(chip, irq, fault.micros),
        }
    }

    /// Drops, delays, advances or doubles the interrupt at the end of this cycle.
    fn misplace_interrupt(self, chip: &mut Chip, irq: IrqFault, late_us: u32) {
        let now = self.now;
        let Some(interrupts) = &mut chip.interrupts else {
            return;
        };
        let Some(end) = interrupts.ready else {
            return;
        };
        if irq != IrqFault::Double {
            interrupts.ready = None;
        }
        match irq {
            IrqFault::Lost => (),
            IrqFault::Late => {
                chip.spurious_interrupt(now, end + Nanos::from(late_us) * MICROSECOND)
            }
            IrqFault::Early | IrqFault::Double => chip.spurious_interrupt(now, (now + end) >> 1),
        }
    }

    fn tear(self, chip: &mut Chip, tear: Option<CutResult>, fault: &Fault) {
        let (medium, random) = (&mut chip.medium, &mut chip.random);
        chip.buffers
            .tear(medium, random, self.sector, tear, fault.byte, fault.bits);
    }
}
