// SPDX-License-Identifier: GPL-2.0

//! The chip's volatile sector buffers.

use sim_common::Random;

use crate::{
    faults::CutResult,
    medium::{Medium, UnstableBits},
    spec::{Sector, LARGEST_SECTOR},
};

/// How many bits `cut unstable` leaves unstable, unless `bits=N` is given.
const UNSTABLE_BITS: usize = 16;

/// The chip's two sector buffers, and a third that only the simulator has.
pub(crate) struct Buffers {
    /// The chip's SRAM: the sector buffer that the host loads.
    pub(crate) sram: Sector,
    /// The buffer from which a program cycle writes the array.
    pub(crate) program: Sector,
    /// The data that the running read command sends. During a program cycle it holds the sector's
    /// old contents, in case a power cut has to restore them.
    pub(crate) source: Sector,
}

impl Buffers {
    pub(super) const EMPTY: Self = Self {
        sram: [0; LARGEST_SECTOR],
        program: [0; LARGEST_SECTOR],
        source: [0; LARGEST_SECTOR],
    };

    /// Damages `sector` as a power cut during its program cycle would. The cycle has already stored
    /// the new data.
    ///
    /// `tear` selects the damage, or with `None` draws it at random. `byte` is where
    /// [`CutResult::Half`] stops, and `bits` is the number of bits for [`CutResult::Unstable`].
    pub(super) fn tear(
        &mut self,
        medium: &mut Medium,
        random: &mut Random,
        sector: usize,
        tear: Option<CutResult>,
        byte: Option<usize>,
        bits: Option<usize>,
    ) {
        let tear =
            tear.unwrap_or_else(|| CutResult::NAMED[random.in_range(0..CutResult::NAMED.len())].1);
        let size = medium.part.sector_size;
        let left = &mut self.program[..size];
        match tear {
            CutResult::New => return,
            CutResult::Unstable => {
                let unstable = UnstableBits {
                    count: bits.unwrap_or(UNSTABLE_BITS),
                    seed: random.next_u32(),
                };
                medium.sector_states[sector].unstable = Some(unstable);
                return;
            }
            CutResult::Old => left.copy_from_slice(&self.source[..size]),
            CutResult::Blank => left.fill(0xff),
            CutResult::Half => {
                let done = byte.unwrap_or_else(|| random.in_range(1..size));
                left[done.min(size)..].fill(0xff);
            }
            CutResult::Faint => left
                .iter_mut()
                .for_each(|byte| *byte |= random.next_u32() as u8),
            CutResult::Random => random.fill(left),
        }
        medium.store(sector, &self.program);
    }
}
