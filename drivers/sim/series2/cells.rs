// SPDX-License-Identifier: GPL-2.0

//! Programming and erasing the flash cells, completely or in part.

use sim_common::{Random, Storage};

use crate::part::BLOCK_BYTES;

/// One device's part of an erase block: every `stride`th byte from the card address `start`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Block {
    pub(crate) start: usize,
    pub(crate) stride: usize,
}

impl Block {
    /// The block that contains the card address `address`.
    pub(crate) fn around(address: usize, stride: usize) -> Self {
        let start = (address & !(stride * BLOCK_BYTES - 1)) + address % stride;
        Self { start, stride }
    }

    fn cells(self, storage: &mut Storage) -> impl Iterator<Item = &mut u8> {
        let end = self.start + (BLOCK_BYTES - 1) * self.stride + 1;
        storage
            .array_mut(self.start..end)
            .iter_mut()
            .step_by(self.stride)
    }

    pub(crate) fn erase(self, storage: &mut Storage) {
        self.cells(storage).for_each(|cell| *cell = 0xff);
    }

    /// Leaves the block as an interrupted erase would. A device first programs the block to zeros
    /// byte by byte, and then erases all of it at once. The erase stops in the first phase, or
    /// early or late in the second.
    pub(crate) fn interrupt(self, storage: &mut Storage, random: &mut Random) {
        let (stage, count) = (random.in_range(0..3), random.in_range(1..BLOCK_BYTES));
        let spot = random.in_range(0..count);
        for (index, cell) in self.cells(storage).enumerate() {
            *cell = match stage {
                0 if index < count => 0,
                0 => break,
                1 => random.next_u32() as u8,
                _ if index.checked_rem(count) == Some(spot) => random.next_u32() as u8 & 0xfe,
                _ => 0xff,
            };
        }
    }
}

/// Programs the byte at `address`, which can only clear bits.
pub(crate) fn program(storage: &mut Storage, address: usize, value: u8) {
    if let [cell] = storage.array_mut(address..address + 1) {
        *cell &= value;
    }
}
