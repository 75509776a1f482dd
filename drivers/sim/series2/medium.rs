// SPDX-License-Identifier: GPL-2.0

//! The cells of the common memory.

use sim_plumbing::{Random, Store};

use crate::part::BLOCK_BYTES;

/// One device's share of an erase block: every `stride`th byte from `start`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Block {
    pub(crate) start: usize,
    pub(crate) stride: usize,
}

impl Block {
    pub(crate) fn around(address: usize, stride: usize) -> Self {
        let start = (address & !(stride * BLOCK_BYTES - 1)) + address % stride;
        Self { start, stride }
    }

    fn cells(self, store: &mut Store) -> impl Iterator<Item = &mut u8> {
        let end = self.start + (BLOCK_BYTES - 1) * self.stride + 1;
        store
            .change(self.start..end)
            .iter_mut()
            .step_by(self.stride)
    }

    pub(crate) fn erase(self, store: &mut Store) {
        self.cells(store).for_each(|cell| *cell = 0xff);
    }

    /// A device first writes zeros through the block, and then erases all of it at once.
    pub(crate) fn tear(self, store: &mut Store, random: &mut Random) {
        let (stage, count) = (random.within(0..3), random.within(1..BLOCK_BYTES));
        let spot = random.within(0..count);
        for (index, cell) in self.cells(store).enumerate() {
            *cell = match stage {
                0 if index < count => 0,
                0 => break,
                1 => random.any() as u8,
                _ if index.checked_rem(count) == Some(spot) => random.any() as u8 & 0xfe,
                _ => 0xff,
            };
        }
    }
}

/// Clears the bits that are clear in `value`.
pub(crate) fn program(store: &mut Store, address: usize, value: u8) {
    if let [cell] = store.change(address..address + 1) {
        *cell &= value;
    }
}
