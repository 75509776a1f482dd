// SPDX-License-Identifier: GPL-2.0

//! The whole chip: routes each bus cycle to a die, and handles power and chip swaps.

use core::mem;

use sim_common::{Storage, WornBlocks};

use crate::{
    decoder::Mode,
    die::Die,
    spec::{Violation, DIES, DIE_WORDS},
    state::{BlockId, State},
};

/// The non-volatile state of a chip that has been taken off the board.
pub(crate) struct RemovedChip {
    pub(crate) storage: Storage,
    pub(crate) worn: WornBlocks<BlockId>,
}

/// The simulated chip.
pub(crate) struct Chip {
    pub(crate) state: State,
    /// Each die, with the state of its command decoder.
    pub(crate) dies: [(Mode, Die); DIES],
    /// The chip that the last `swap` command took out.
    pub(crate) removed: Option<RemovedChip>,
}

impl Chip {
    pub(crate) fn new(state: State) -> Self {
        let dies = core::array::from_fn(|number| (Mode::Read, Die::new(&state, number)));
        Self {
            state,
            dies,
            removed: None,
        }
    }

    /// Runs `f` on the die that contains the byte `address`, and passes it the word address within
    /// that die. Returns `None` if the power is off or the address is beyond the chip.
    fn with_die<R>(
        &mut self,
        address: usize,
        f: impl FnOnce(&mut Mode, &mut Die, &mut State, usize) -> R,
    ) -> Option<R> {
        let word = address / 2;
        let (mode, die) = self
            .dies
            .get_mut(word / DIE_WORDS)
            .filter(|_| self.state.powered)?;
        die.advance(&mut self.state);
        Some(f(mode, die, &mut self.state, word % DIE_WORDS))
    }

    pub(crate) fn read(&mut self, address: usize) -> u16 {
        self.with_die(address, Mode::read).unwrap_or(0xffff)
    }

    pub(crate) fn write(&mut self, address: usize, value: u16) {
        self.with_die(address, |mode, die, state, word| {
            mode.write(die, state, word, value)
        });
    }

    /// Reads array data into `bytes`, which must lie within one block. If the die would return
    /// status instead, that is a violation, and the bytes are random.
    pub(crate) fn copy(&mut self, address: usize, bytes: &mut [u8]) {
        bytes.fill(0xff);
        self.with_die(address, |mode, die, state, word| {
            let violation = match *mode {
                _ if die.is_busy(state) => Violation::Busy,
                Mode::Read if die.is_suspended_at(word) => Violation::Suspended,
                Mode::Read => {
                    state.storage.save();
                    return bytes.copy_from_slice(&state.storage.array()[address..][..bytes.len()]);
                }
                _ => Violation::Idle,
            };
            state.log.report(violation);
            state.random.fill(bytes);
        });
    }

    /// Completes any erase whose time has passed.
    pub(crate) fn catch_up(&mut self) {
        for (_, die) in &mut self.dies {
            die.advance(&mut self.state);
        }
    }

    /// Returns whether every die is in read mode, with no erase running or suspended.
    pub(crate) fn is_idle_in_read_mode(&self) -> bool {
        self.dies
            .iter()
            .all(|(mode, die)| *mode == Mode::Read && !die.has_erase())
    }

    /// Cuts the power, which leaves random data in a block that is being erased.
    pub(crate) fn power_off(&mut self) {
        for (_, die) in &mut self.dies {
            die.interrupt_erase(&mut self.state);
        }
        self.state.powered = false;
        self.state.storage.save();
    }

    /// Restores the power, if it is off.
    pub(crate) fn power_on(&mut self) {
        if !self.state.powered {
            self.power_cycle();
        }
    }

    pub(crate) fn power_cycle(&mut self) {
        self.power_off();
        for (number, (mode, die)) in self.dies.iter_mut().enumerate() {
            (*mode, *die) = (Mode::Read, Die::new(&self.state, number));
        }
        self.state.powered = true;
    }

    /// Takes the chip off the board, keeps it in [`Self::removed`], and powers `other` up.
    pub(crate) fn swap_in(&mut self, other: RemovedChip) {
        self.power_off();
        self.removed = Some(RemovedChip {
            storage: mem::replace(&mut self.state.storage, other.storage),
            worn: mem::replace(&mut self.state.worn, other.worn),
        });
        self.power_on();
    }

    /// Cycles the power, as a system suspend or shutdown does. It is a violation if the host has
    /// not left the chip idle in read mode.
    pub(crate) fn sleep(&mut self) {
        if self.state.powered && !self.is_idle_in_read_mode() {
            self.state.log.report(Violation::Sleep);
        }
        self.power_cycle();
    }
}
