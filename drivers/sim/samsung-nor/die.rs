// SPDX-License-Identifier: GPL-2.0

//! One die's locks, and the machine that programs and erases its array.

use core::ops::Range;

use sim_common::Nanos;

use crate::{
    cells::{Cells, PASSWORD_MODE},
    spec::{self, Violation, BLOCKS, DIE_WORDS},
    state::World,
};

/// One erase block of the chip.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct BlockId {
    pub(crate) die: usize,
    /// The block's number within its die.
    pub(crate) block: usize,
}

struct Erase {
    words: Range<usize>,
    end: Nanos,
    /// From when on it is suspended.
    stop: Option<Nanos>,
}

pub(crate) struct Die {
    pub(crate) cells: Cells,
    /// The DYBs, or the bits of the sequence.
    pub(crate) locks: [bool; BLOCKS],
    pub(crate) ppb_lock: bool,
    /// The end of a word's program cycle.
    pub(crate) ready: Nanos,
    erase: Option<Erase>,
    toggle: u16,
}

impl Die {
    /// As after power-up.
    pub(crate) fn new(world: &World, number: usize) -> Self {
        let cells = Cells(number);
        Self {
            cells,
            locks: [true; BLOCKS],
            ppb_lock: cells.bit(world, PASSWORD_MODE),
            ready: 0,
            erase: None,
            toggle: 0,
        }
    }

    pub(crate) fn bytes(&self, words: Range<usize>) -> Range<usize> {
        let base = self.cells.0 * DIE_WORDS;
        2 * (base + words.start)..2 * (base + words.end)
    }

    fn block_at(&self, address: usize) -> BlockId {
        BlockId {
            die: self.cells.0,
            block: spec::block(address),
        }
    }

    /// Returns whether the block with the word at `address` has worn out.
    fn is_worn(&self, world: &World, address: usize) -> bool {
        world
            .worn
            .failing()
            .any(|block| block == self.block_at(address))
    }

    pub(crate) fn is_held_by_pins(world: &World, block: usize) -> bool {
        world.vpp_low || world.wp_low && spec::is_outermost(block)
    }

    pub(crate) fn is_protected(&self, world: &World, block: usize) -> bool {
        self.locks[block] || self.cells.bit(world, block) || Self::is_held_by_pins(world, block)
    }

    /// Lets an erase catch up with the time.
    pub(crate) fn advance(&mut self, world: &mut World) {
        let ended = |erase: &mut Erase| {
            erase.end <= erase.stop.map_or(world.now, |stop| stop.min(world.now))
        };
        if let Some(erase) = self.erase.take_if(ended) {
            // An erase first programs every bit, and a worn block gets no further than that.
            let start = erase.words.start;
            let result = if self.is_worn(world, start) {
                0x00
            } else {
                0xff
            };
            world
                .storage
                .array_mut(self.bytes(erase.words))
                .fill(result);
            world.worn.count_erase(self.block_at(start));
            world.storage.save();
        }
    }

    pub(crate) fn has_erase(&self) -> bool {
        self.erase.is_some()
    }

    pub(crate) fn is_erasing(&self, world: &World) -> bool {
        self.erase
            .as_ref()
            .is_some_and(|erase| erase.stop.is_none_or(|stop| world.now < stop))
    }

    pub(crate) fn is_busy(&self, world: &World) -> bool {
        world.now < self.ready || self.is_erasing(world)
    }

    /// DQ6 toggles.
    pub(crate) fn busy_status(&mut self) -> u16 {
        self.toggle ^= 0x40;
        self.toggle
    }

    pub(crate) fn is_suspended_at(&self, address: usize) -> bool {
        self.erase
            .as_ref()
            .is_some_and(|erase| erase.words.contains(&address))
    }

    pub(crate) fn word(&self, world: &World, address: usize) -> u16 {
        let bytes = &world.storage.array()[self.bytes(address..address + 1)];
        u16::from_le_bytes([bytes[0], bytes[1]])
    }

    pub(crate) fn program(&mut self, world: &mut World, address: usize, value: u16) {
        if self.is_suspended_at(address) {
            return world.log.report(Violation::Suspended);
        }
        if self.is_protected(world, spec::block(address)) {
            self.ready = world.now + spec::REFUSAL;
            return;
        }
        world.count("programs");
        self.ready = world.now + spec::PROGRAM;
        if self.is_worn(world, address) {
            return;
        }
        let value = self.word(world, address) & value;
        world
            .storage
            .array_mut(self.bytes(address..address + 1))
            .copy_from_slice(&value.to_le_bytes());
    }

    pub(crate) fn start_erase(&mut self, world: &mut World, address: usize) {
        if self.has_erase() {
            world.log.report(Violation::Suspended);
        } else if self.is_protected(world, spec::block(address)) {
            self.ready = world.now + 100 * spec::REFUSAL;
        } else {
            world.count("erases");
            self.erase = Some(Erase {
                words: spec::words_around(address),
                end: world.now + spec::ERASE,
                stop: None,
            });
        }
    }

    pub(crate) fn suspend(&mut self, world: &mut World) {
        if let Some(erase) = &mut self.erase {
            world.count("suspends");
            erase.stop.get_or_insert(world.now + spec::SUSPEND);
        }
    }

    pub(crate) fn resume(&mut self, world: &World) {
        if let Some(erase) = &mut self.erase {
            erase.end += erase
                .stop
                .take()
                .map_or(0, |stop| (world.now - stop).max(0));
        }
    }

    /// The power goes.
    pub(crate) fn tear(&mut self, world: &mut World) {
        if let Some(erase) = self.erase.take() {
            world
                .random
                .fill(world.storage.array_mut(self.bytes(erase.words)));
        }
    }
}
