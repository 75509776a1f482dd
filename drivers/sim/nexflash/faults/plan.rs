// SPDX-License-Identifier: GPL-2.0

//! The faults that strike one command, each at its byte.

use kernel::prelude::*;
use sim_common::Random;

use super::{
    fault::{CommandFault, Fault, FaultKind},
    schedule::{Schedule, MAX_FAULTS},
};
pub(crate) const MAX_NOISE_BITS: usize = 64;

struct Injection {
    /// It comes before this byte, or, if it is noise, in it.
    byte: usize,
    kind: CommandFault,
    mask: u8,
}

pub(crate) struct FaultPlan {
    /// The next is last.
    pending: KVec<Injection>,
    /// The length of the command.
    length: usize,
}

fn is_noise(kind: CommandFault) -> bool {
    matches!(kind, CommandFault::NoiseIn | CommandFault::NoiseOut)
}

impl FaultPlan {
    pub(crate) fn new() -> Result<Self> {
        Ok(Self {
            pending: KVec::with_capacity(MAX_FAULTS * MAX_NOISE_BITS, GFP_KERNEL)?,
            length: 0,
        })
    }

    pub(crate) fn clear(&mut self) {
        self.pending.clear();
    }

    /// Takes from the schedule what is to strike a command of `length` bytes, and counts it.
    pub(crate) fn prepare(
        &mut self,
        schedule: &mut Schedule,
        random: &mut Random,
        opcode: u8,
        length: usize,
    ) -> Result<u64> {
        let mut faults = 0;
        self.length = length;
        let concerns = |fault: &Fault| {
            let FaultKind::Command(kind) = fault.kind else {
                return false;
            };
            let needs = fault.byte.unwrap_or(fault.from) + usize::from(is_noise(kind));
            length >= needs.max(1) && fault.opcode.is_none_or(|wanted| wanted == opcode)
        };
        schedule.event(concerns);
        while let Some(fault) = schedule.next_due() {
            let FaultKind::Command(kind) = fault.kind else {
                continue;
            };
            faults += 1;
            let mut add = |byte, mask| {
                let place = self.pending.partition_point(|other| other.byte > byte);
                self.pending
                    .insert_within_capacity(place, Injection { byte, kind, mask })
            };
            match (kind, fault.byte) {
                _ if is_noise(kind) => {
                    let bits = match fault.byte {
                        Some(byte) => byte * 8..byte * 8 + 8,
                        None => fault.from * 8..length.saturating_mul(8),
                    };
                    for bit in random.sample(bits, fault.bits.unwrap_or(1)) {
                        add(bit / 8, 1 << (bit % 8))?;
                    }
                }
                (CommandFault::Drop, None) => add(random.in_range(1.min(length - 1)..length), 0)?,
                (_, byte) => add(byte.unwrap_or(0), 0)?,
            }
        }
        Ok(faults)
    }

    /// How many bytes from `position` on can go in one piece, once nothing is due there.
    pub(crate) fn bytes_until_next(&self, position: usize) -> usize {
        self.pending
            .last()
            .map_or(usize::MAX, |next| next.byte - position)
    }

    /// Takes a fault that is due at `position`, with the bit that it inverts if it is noise.
    pub(crate) fn next_due(&mut self, position: usize) -> Option<(CommandFault, u8)> {
        self.pending.last().filter(|next| next.byte <= position)?;
        self.pending.pop().map(|due| (due.kind, due.mask))
    }

    /// Whether `position` is just past the last byte.
    pub(crate) fn ends_at(&self, position: usize) -> bool {
        position == self.length
    }
}
