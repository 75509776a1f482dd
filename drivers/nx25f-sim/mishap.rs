// SPDX-License-Identifier: GPL-2.0

//! The faults that strike one command, each at its byte.

use kernel::prelude::*;

use crate::{
    chip::{Chip, Power},
    fault::{CommandFault, Fault, Kind, MAX_FAULTS},
    grade::Nanos,
    ledger::Excuse,
};

pub(crate) const MAX_NOISE_BITS: usize = 64;

/// The bits to invert in one byte of SI and of SO.
#[derive(Default)]
pub(crate) struct Noise {
    pub(crate) input: u8,
    pub(crate) output: u8,
}

struct Mishap {
    /// It comes before this byte, or, if it is noise, in it.
    byte: usize,
    kind: CommandFault,
    mask: u8,
}

pub(crate) struct Mishaps {
    /// The next is last.
    pending: KVec<Mishap>,
    /// The length of the command.
    length: usize,
}

fn is_noise(kind: CommandFault) -> bool {
    matches!(kind, CommandFault::NoiseIn | CommandFault::NoiseOut)
}

impl Mishaps {
    pub(crate) fn new() -> Result<Self> {
        Ok(Self {
            pending: KVec::with_capacity(MAX_FAULTS * MAX_NOISE_BITS, GFP_KERNEL)?,
            length: 0,
        })
    }

    pub(crate) fn clear(&mut self) {
        self.pending.clear();
    }

    /// Takes from the schedule what is to strike a command of `length` bytes.
    pub(crate) fn plan(&mut self, chip: &mut Chip, opcode: u8, length: usize) -> Result {
        self.length = length;
        let concerns = |fault: &Fault| {
            let Kind::Command(kind) = fault.kind else {
                return false;
            };
            let needs = fault.byte.unwrap_or(fault.from) + usize::from(is_noise(kind));
            length >= needs.max(1) && fault.opcode.is_none_or(|wanted| wanted == opcode)
        };
        chip.schedule.event(concerns);
        while let Some(fault) = chip.schedule.next_strike() {
            let Kind::Command(kind) = fault.kind else {
                continue;
            };
            chip.ledger.counters.faults += 1;
            let mut add = |byte, mask| {
                let place = self.pending.partition_point(|other| other.byte > byte);
                self.pending
                    .insert_within_capacity(place, Mishap { byte, kind, mask })
            };
            match (kind, fault.byte) {
                _ if is_noise(kind) => {
                    let bits = match fault.byte {
                        Some(byte) => byte * 8..byte * 8 + 8,
                        None => fault.from * 8..length.saturating_mul(8),
                    };
                    for bit in chip.random.sample(bits, fault.bits.unwrap_or(1)) {
                        add(bit / 8, 1 << (bit % 8))?;
                    }
                }
                (CommandFault::Drop, None) => {
                    add(chip.random.within(1.min(length - 1)..length), 0)?
                }
                (_, byte) => add(byte.unwrap_or(0), 0)?,
            }
        }
        Ok(())
    }

    /// How many bytes from `position` on can go in one piece, once [`Self::strike`] has run.
    pub(crate) fn calm_after(&self, position: usize) -> usize {
        self.pending
            .last()
            .map_or(usize::MAX, |next| next.byte - position)
    }

    /// Carries out what is due at `position`. Fails if the transfer is to.
    pub(crate) fn strike(&mut self, chip: &mut Chip, now: Nanos, position: usize) -> Result<Noise> {
        let mut noise = Noise::default();
        while let Some(&Mishap { kind, mask, .. }) =
            self.pending.last().filter(|next| next.byte <= position)
        {
            self.pending.pop();
            match kind {
                CommandFault::Dip => chip.dip(),
                CommandFault::Busy => chip.seize(now),
                CommandFault::Absent(byte) => chip.lose_power(now, Power::Absent(byte)),
                CommandFault::NoiseIn => {
                    noise.input ^= mask;
                    chip.garble_input();
                }
                CommandFault::NoiseOut => {
                    noise.output ^= mask;
                    chip.garble_output();
                }
                CommandFault::Drop => {
                    chip.garble_input();
                    chip.deselect(now);
                }
                CommandFault::Fail => {
                    // The host learns of this one, so what it does next is not excused.
                    chip.ledger.grant(Excuse::Garbled);
                    return Err(EIO);
                }
            }
        }
        Ok(noise)
    }

    /// Carries out what is due after the last byte, if that has just been sent.
    pub(crate) fn strike_at_end(&mut self, chip: &mut Chip, now: Nanos, position: usize) -> Result {
        if position == self.length {
            self.strike(chip, now, position)?;
        }
        Ok(())
    }
}
