// SPDX-License-Identifier: GPL-2.0

//! Injection of scheduled faults into a two-wire instruction.

use kernel::prelude::*;
use sim_common::Nanos;

use crate::{
    chip::{Chip, Power},
    faults::{CommandFault, Excuse, FaultPlan},
};

/// A fault that is waiting for the host's next change of SCK.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ClockFault {
    /// The chip misses the next rising edge.
    Missed,
    /// The GPIO call that next lowers SCK fails.
    Failed,
    /// The GPIO call that next lowers SCK returns late.
    Stalled,
}

/// The faults of one chip's current instruction.
pub(super) struct FaultInjector {
    plan: FaultPlan,
    /// The bits to invert in the current byte on its way to the chip.
    pub(super) noise_in: u8,
    /// The bits to invert in the current byte on its way to the host.
    pub(super) noise_out: u8,
    pub(super) clock_fault: Option<ClockFault>,
}

impl FaultInjector {
    pub(super) fn new() -> Result<Self> {
        Ok(Self {
            plan: FaultPlan::new()?,
            noise_in: 0,
            noise_out: 0,
            clock_fault: None,
        })
    }

    pub(super) fn clear(&mut self) {
        self.plan.clear();
        (self.noise_in, self.noise_out, self.clock_fault) = (0, 0, None);
    }

    /// Plans the scheduled faults for an instruction with this `command`, which has `length` bytes
    /// if it runs to the end of its sector.
    pub(super) fn prepare(&mut self, chip: &mut Chip, command: u8, length: usize) {
        let prepared = self
            .plan
            .prepare(&mut chip.schedule, &mut chip.random, command, length);
        // `prepare` cannot fail, because the plan has room for all that the schedule can hold.
        chip.monitor.counters.faults += prepared.unwrap_or(0);
    }

    /// Injects the faults that are due at the start of byte number `byte` of the instruction.
    pub(super) fn inject(&mut self, chip: &mut Chip, now: Nanos, byte: usize) {
        (self.noise_in, self.noise_out) = (0, 0);
        while let Some((kind, mask)) = self.plan.next_due(byte) {
            match kind {
                CommandFault::Dip => chip.awake = false,
                CommandFault::Busy => chip.force_busy(now),
                CommandFault::Absent(byte) => chip.lose_power(now, Power::Absent(byte)),
                CommandFault::NoiseIn => self.noise_in ^= mask,
                CommandFault::NoiseOut => self.noise_out ^= mask,
                CommandFault::Drop => self.clock_fault = Some(ClockFault::Missed),
                CommandFault::Fail => self.clock_fault = Some(ClockFault::Failed),
                CommandFault::Stall => self.clock_fault = Some(ClockFault::Stalled),
            }
            if self.noise_in != 0 || self.clock_fault.is_some() {
                chip.monitor.grant(Excuse::Garbled);
            }
        }
    }
}
