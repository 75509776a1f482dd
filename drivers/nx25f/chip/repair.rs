// SPDX-License-Identifier: GPL-2.0

//! What follows a failed verification: another cycle, and a verdict on whose fault it was.
//!
//! A verdict against the sector costs its block for good. So a cycle counts against it only if
//! the chip ran it undisturbed, with the right bytes in the program buffer, and the bus is sound.

use kernel::prelude::*;

use super::{command::Memory, program::Cycle, Chip};
use crate::{
    fault::{Fault, Outcome},
    geometry::{distance, Image, Sector, SECTOR_SIZE},
};

/// After how many cycles that count against it a sector is worn out.
const STRIKES: usize = 2;

/// The most cycles that one write may take, whatever spoils them.
const MAX_CYCLES: usize = 5;

/// A sector with more wrong bits than this may not have been programmed at all.
const UNTOUCHED: u32 = 128;

impl Chip {
    /// Makes the sector of `cycle` hold what it was meant to. `found` is room to work in.
    pub(super) fn repair(&mut self, mut cycle: Cycle, found: &mut Image) -> Outcome {
        let sector = cycle.sector;
        let (mut cycles, mut strikes) = (1, 0);
        loop {
            self.distrust();
            let wrong = self.attempt(|chip| chip.wrong_bits(Memory::Sector(sector), found))?;
            if wrong == 0 {
                return Ok(());
            }
            if cycle.ran && self.attempt(|chip| chip.wrong_bits(Memory::ProgramBuffer, found))? == 0
            {
                strikes += 1;
                if strikes == STRIKES {
                    return (wrong <= cycle.tolerance)
                        .then_some(())
                        .ok_or(Fault::Worn(sector));
                }
                if wrong > UNTOUCHED {
                    self.look_for_stray(sector, found)?;
                }
            }
            if cycles == MAX_CYCLES {
                return Err(Fault::Garbled);
            }

            cycles += 1;
            self.counters.retries += 1;
            self.attempt(|chip| {
                chip.admit(sector)?;
                chip.pipeline.loaded = false;
                chip.port.load(&chip.pipeline.running)?;
                let loaded = chip.wrong_bits(Memory::Sram, found)? == 0;
                loaded.then_some(()).ok_or(Fault::Garbled)
            })?;
            cycle = self.start(sector, cycle.tolerance);
            self.conclude(&mut cycle)?;
        }
    }

    /// Counts the bits in which `memory` differs from what is being written. If they flicker, the
    /// worst read counts.
    fn wrong_bits(&mut self, memory: Memory, found: &mut Image) -> Outcome<u32> {
        let wanted = &*self.pipeline.running;
        let mut worst = 0;
        let inspect = &mut |image: &Image| worst = worst.max(distance(image, wanted));
        let steady = self.port.read_steady(memory, found, inspect)?;
        self.fingerprint.compare(&mut self.port)?;
        Ok(if steady {
            distance(found, wanted)
        } else {
            worst
        })
    }

    /// Warns if noise on the address has sent the cycle to another sector. Its old data is lost.
    fn look_for_stray(&mut self, sector: Sector, found: &mut Image) -> Outcome {
        // Any number of sectors are erased.
        if self.pipeline.running[1..] == [0xff; SECTOR_SIZE - 1] {
            return Ok(());
        }
        for other in sector.neighbours() {
            self.attempt(|chip| chip.read_framed(other, found))?;
            if *found == *self.pipeline.running {
                dev_warn!(self.device, "sector {other} holds what was meant for sector {sector}: noise on the bus may have overwritten it\n");
            }
        }
        Ok(())
    }
}
