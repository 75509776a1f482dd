// SPDX-License-Identifier: GPL-2.0

//! The placing of scheduled faults at the bytes of one command.

use kernel::prelude::*;
use sim_common::Random;

use super::{
    fault::{CommandFault, Fault, FaultKind},
    schedule::{Schedule, MAX_FAULTS},
};
/// The most bits that one `noise` fault can invert.
pub(crate) const MAX_NOISE_BITS: usize = 64;

/// One fault at one byte of a command.
struct Injection {
    /// The position in the command. Noise changes this byte, and other faults happen just before
    /// it.
    byte: usize,
    kind: CommandFault,
    /// For noise, the bit to invert.
    mask: u8,
}

/// The faults that will be injected into the current command.
pub(crate) struct FaultPlan {
    /// The faults that are still to be injected, by descending byte position, so that the next one
    /// is the last element.
    pending: KVec<Injection>,
    /// The length of the command in bytes.
    length: usize,
}

fn is_noise(kind: CommandFault) -> bool {
    matches!(kind, CommandFault::NoiseIn | CommandFault::NoiseOut)
}

impl FaultPlan {
    /// Creates an empty list of faults for one command, with room for all that can be scheduled. So
    /// [`Self::prepare`] never allocates, and can run under a spinlock.
    pub(crate) fn new() -> Result<Self> {
        Ok(Self {
            pending: KVec::with_capacity(MAX_FAULTS * MAX_NOISE_BITS, GFP_KERNEL)?,
            length: 0,
        })
    }

    pub(crate) fn clear(&mut self) {
        self.pending.clear();
    }

    /// Counts a command with this `opcode` and `length` as an event in `schedule`, and plans the
    /// faults that are then due. Returns the number of those faults.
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

    /// Returns the number of bytes from `position` to the next injection, or `usize::MAX` if none
    /// is left. The injections at `position` must have been taken already.
    pub(crate) fn bytes_until_next(&self, position: usize) -> usize {
        self.pending
            .last()
            .map_or(usize::MAX, |next| next.byte - position)
    }

    /// Removes and returns an injection that is due at byte `position`: its kind and, for noise,
    /// the mask of the bit to invert.
    pub(crate) fn next_due(&mut self, position: usize) -> Option<(CommandFault, u8)> {
        self.pending.last().filter(|next| next.byte <= position)?;
        self.pending.pop().map(|due| (due.kind, due.mask))
    }

    /// Returns whether `position` is just past the last byte of the command.
    pub(crate) fn ends_at(&self, position: usize) -> bool {
        position == self.length
    }
}
