// SPDX-License-Identifier: GPL-2.0

//! One die: its volatile locks, and the programming and erasing of its array. Addresses count words
//! from the start of the die.

use core::ops::Range;

use sim_common::Nanos;

use crate::{
    cells::{Cells, PASSWORD_MODE},
    spec::{self, Violation, BLOCKS, DIE_WORDS},
    state::{BlockId, State},
};

/// A block erase that is running or suspended.
struct Erase {
    words: Range<usize>,
    /// The time at which the erase completes, unless it is suspended first.
    end: Nanos,
    /// The time at which a requested suspend takes effect.
    suspended_at: Option<Nanos>,
}

/// The volatile state of one die.
pub(crate) struct Die {
    pub(crate) cells: Cells,
    /// Each block's volatile lock: its dynamic protection bit (DYB), or the lock of the 60h
    /// sequence.
    pub(crate) locks: [bool; BLOCKS],
    /// The PPB lock bit, which freezes the persistent protection bits.
    pub(crate) ppb_lock: bool,
    /// The time until which the die is busy with an operation other than an erase.
    pub(crate) busy_until: Nanos,
    erase: Option<Erase>,
    /// The last value of the status word, in which DQ6 toggles.
    toggle: u16,
}

impl Die {
    /// Returns die `number` in its power-up state, with every block locked.
    pub(crate) fn new(state: &State, number: usize) -> Self {
        let cells = Cells(number);
        Self {
            cells,
            locks: [true; BLOCKS],
            ppb_lock: cells.bit(state, PASSWORD_MODE),
            busy_until: 0,
            erase: None,
            toggle: 0,
        }
    }

    /// Converts a range of this die's word addresses to byte offsets in the chip's array.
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
    fn is_worn(&self, state: &State, address: usize) -> bool {
        state
            .worn
            .failing()
            .any(|block| block == self.block_at(address))
    }

    pub(crate) fn is_held_by_pins(state: &State, block: usize) -> bool {
        state.vpp_low || state.wp_low && spec::is_outermost(block)
    }

    pub(crate) fn is_protected(&self, state: &State, block: usize) -> bool {
        self.locks[block] || self.cells.bit(state, block) || Self::is_held_by_pins(state, block)
    }

    /// Completes the erase, if its time has passed.
    pub(crate) fn advance(&mut self, state: &mut State) {
        let ended = |erase: &mut Erase| {
            erase.end
                <= erase
                    .suspended_at
                    .map_or(state.now, |suspended_at| suspended_at.min(state.now))
        };
        if let Some(erase) = self.erase.take_if(ended) {
            // An erase first programs every bit, and a worn block gets no further than that.
            let start = erase.words.start;
            let result = if self.is_worn(state, start) {
                0x00
            } else {
                0xff
            };
            state
                .storage
                .array_mut(self.bytes(erase.words))
                .fill(result);
            state.worn.count_erase(self.block_at(start));
            state.storage.save();
        }
    }

    pub(crate) fn has_erase(&self) -> bool {
        self.erase.is_some()
    }

    pub(crate) fn is_erasing(&self, state: &State) -> bool {
        self.erase.as_ref().is_some_and(|erase| {
            erase
                .suspended_at
                .is_none_or(|suspended_at| state.now < suspended_at)
        })
    }

    pub(crate) fn is_busy(&self, state: &State) -> bool {
        state.now < self.busy_until || self.is_erasing(state)
    }

    /// Returns the status word of a busy die, in which DQ6 toggles on every read.
    pub(crate) fn busy_status(&mut self) -> u16 {
        self.toggle ^= 0x40;
        self.toggle
    }

    /// Returns whether `address` lies in the block whose erase has been started and not completed.
    pub(crate) fn is_suspended_at(&self, address: usize) -> bool {
        self.erase
            .as_ref()
            .is_some_and(|erase| erase.words.contains(&address))
    }

    pub(crate) fn word(&self, state: &State, address: usize) -> u16 {
        let bytes = &state.storage.array()[self.bytes(address..address + 1)];
        u16::from_le_bytes([bytes[0], bytes[1]])
    }

    pub(crate) fn program(&mut self, state: &mut State, address: usize, value: u16) {
        if self.is_suspended_at(address) {
            return state.log.report(Violation::Suspended);
        }
        if self.is_protected(state, spec::block(address)) {
            self.busy_until = state.now + spec::PROTECTED_BUSY;
            return;
        }
        state.count("programs");
        self.busy_until = state.now + spec::PROGRAM_TIME;
        if self.is_worn(state, address) {
            return;
        }
        let value = self.word(state, address) & value;
        state
            .storage
            .array_mut(self.bytes(address..address + 1))
            .copy_from_slice(&value.to_le_bytes());
    }

    pub(crate) fn start_erase(&mut self, state: &mut State, address: usize) {
        if self.has_erase() {
            state.log.report(Violation::Suspended);
        } else if self.is_protected(state, spec::block(address)) {
            self.busy_until = state.now + 100 * spec::PROTECTED_BUSY;
        } else {
            state.count("erases");
            self.erase = Some(Erase {
                words: spec::block_words(address),
                end: state.now + spec::ERASE_TIME,
                suspended_at: None,
            });
        }
    }

    pub(crate) fn suspend(&mut self, state: &mut State) {
        if let Some(erase) = &mut self.erase {
            state.count("suspends");
            erase
                .suspended_at
                .get_or_insert(state.now + spec::SUSPEND_TIME);
        }
    }

    pub(crate) fn resume(&mut self, state: &State) {
        if let Some(erase) = &mut self.erase {
            erase.end += erase
                .suspended_at
                .take()
                .map_or(0, |suspended_at| (state.now - suspended_at).max(0));
        }
    }

    /// Ends an erase as a power cut does, leaving random data in its block.
    pub(crate) fn interrupt_erase(&mut self, state: &mut State) {
        if let Some(erase) = self.erase.take() {
            state
                .random
                .fill(state.storage.array_mut(self.bytes(erase.words)));
        }
    }
}
