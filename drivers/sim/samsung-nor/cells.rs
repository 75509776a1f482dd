// SPDX-License-Identifier: GPL-2.0

//! What a die keeps without power, besides its array. A byte stands for each bit.

use core::ops::Range;

use crate::{
    spec::{BLOCKS, DIES},
    state::World,
};

pub(crate) const PPBS: Range<usize> = 0..BLOCKS;
pub(crate) const PASSWORD_MODE: usize = 142;
pub(crate) const PERSISTENT_MODE: usize = 143;
pub(crate) const OTP_LOCK: usize = 144;
pub(crate) const MASTER_LOCK: usize = 145;
/// Four words, each with its high byte first.
const PASSWORD: usize = 152;
const BYTES: usize = 160;

pub(crate) fn factory() -> [u8; DIES * BYTES] {
    core::array::from_fn(|index| if index % BYTES < PASSWORD { 0 } else { 0xff })
}

/// Those of the die with this number.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cells(pub(crate) usize);

impl Cells {
    pub(crate) fn bit(self, world: &World, index: usize) -> bool {
        world.storage.trailer()[self.0 * BYTES + index] != 0
    }

    /// A cut leaves each bit either way.
    pub(crate) fn pulse(self, world: &mut World, bits: Range<usize>, value: bool) {
        if world.weak_pulses > 0 {
            world.weak_pulses -= 1;
            return;
        }
        let torn = world.is_cut();
        for bit in &mut world.storage.trailer_mut()[self.0 * BYTES..][bits] {
            if !torn || world.random.next_u32() & 1 != 0 {
                *bit = value.into();
            }
        }
        world.storage.save();
    }

    pub(crate) fn password(self, world: &World, word: usize) -> u16 {
        let bytes = &world.storage.trailer()[self.0 * BYTES + PASSWORD + 2 * word..];
        u16::from_be_bytes([bytes[0], bytes[1]])
    }

    pub(crate) fn program_password(self, world: &mut World, word: usize, value: u16) {
        let missed = if world.is_cut() {
            world.random.next_u32() as u16
        } else {
            0
        };
        let value = self.password(world, word) & (value | missed);
        let bytes = &mut world.storage.trailer_mut()[self.0 * BYTES + PASSWORD + 2 * word..];
        bytes[..2].copy_from_slice(&value.to_be_bytes());
        world.storage.save();
    }
}
