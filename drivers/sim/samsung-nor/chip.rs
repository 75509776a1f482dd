// SPDX-License-Identifier: GPL-2.0

//! The dies in their package.

use core::mem;

use sim_common::{Storage, WornBlocks};

use crate::{
    decoder::Mode,
    die::{BlockId, Die},
    spec::{Violation, DIES, DIE_WORDS},
    state::World,
};

/// What a chip keeps while it is off the board.
pub(crate) struct RemovedChip {
    pub(crate) storage: Storage,
    pub(crate) worn: WornBlocks<BlockId>,
}

pub(crate) struct Chip {
    pub(crate) world: World,
    pub(crate) dies: [(Mode, Die); DIES],
    /// The chip that the last `swap` command took out.
    pub(crate) removed: Option<RemovedChip>,
}

impl Chip {
    pub(crate) fn new(world: World) -> Self {
        let dies = core::array::from_fn(|number| (Mode::Read, Die::new(&world, number)));
        Self {
            world,
            dies,
            removed: None,
        }
    }

    /// Runs `f` for the die that has a byte's address, with the word's address in that.
    fn at<R>(
        &mut self,
        address: usize,
        f: impl FnOnce(&mut Mode, &mut Die, &mut World, usize) -> R,
    ) -> Option<R> {
        let word = address / 2;
        let (mode, die) = self
            .dies
            .get_mut(word / DIE_WORDS)
            .filter(|_| self.world.powered)?;
        die.advance(&mut self.world);
        Some(f(mode, die, &mut self.world, word % DIE_WORDS))
    }

    pub(crate) fn read(&mut self, address: usize) -> u16 {
        self.at(address, Mode::read).unwrap_or(0xffff)
    }

    pub(crate) fn write(&mut self, address: usize, value: u16) {
        self.at(address, |mode, die, world, word| {
            mode.write(die, world, word, value)
        });
    }

    /// Read cycles within one block, by someone who expects data.
    pub(crate) fn copy(&mut self, address: usize, bytes: &mut [u8]) {
        bytes.fill(0xff);
        self.at(address, |mode, die, world, word| {
            let breach = match *mode {
                _ if die.is_busy(world) => Violation::Busy,
                Mode::Read if die.is_suspended_at(word) => Violation::Suspended,
                Mode::Read => {
                    world.storage.save();
                    return bytes.copy_from_slice(&world.storage.array()[address..][..bytes.len()]);
                }
                _ => Violation::Idle,
            };
            world.log.report(breach);
            world.random.fill(bytes);
        });
    }

    pub(crate) fn catch_up(&mut self) {
        for (_, die) in &mut self.dies {
            die.advance(&mut self.world);
        }
    }

    pub(crate) fn is_at_rest(&self) -> bool {
        self.dies
            .iter()
            .all(|(mode, die)| *mode == Mode::Read && !die.has_erase())
    }

    /// Cuts the power, which leaves random data in a block that is being erased.
    pub(crate) fn power_off(&mut self) {
        for (_, die) in &mut self.dies {
            die.tear(&mut self.world);
        }
        self.world.powered = false;
        self.world.storage.save();
    }

    /// Restores the power, if it is off.
    pub(crate) fn power_on(&mut self) {
        if !self.world.powered {
            self.power_cycle();
        }
    }

    pub(crate) fn power_cycle(&mut self) {
        self.power_off();
        for (number, (mode, die)) in self.dies.iter_mut().enumerate() {
            (*mode, *die) = (Mode::Read, Die::new(&self.world, number));
        }
        self.world.powered = true;
    }

    /// Takes the chip off the board, keeps it in [`Self::removed`], and powers `other` up.
    pub(crate) fn swap_in(&mut self, other: RemovedChip) {
        self.power_off();
        self.removed = Some(RemovedChip {
            storage: mem::replace(&mut self.world.storage, other.storage),
            worn: mem::replace(&mut self.world.worn, other.worn),
        });
        self.power_on();
    }

    /// The system turns the chip off.
    pub(crate) fn sleep(&mut self) {
        if self.world.powered && !self.is_at_rest() {
            self.world.log.report(Violation::Sleep);
        }
        self.power_cycle();
    }
}
