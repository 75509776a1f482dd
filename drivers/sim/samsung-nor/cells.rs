// SPDX-License-Identifier: GPL-2.0

//! A die's non-volatile protection state: its persistent protection bits (PPBs), one-time bits and
//! password.
//!
//! The state is stored after the array in the chip's image, with one byte for each bit. The
//! constants are offsets into one die's part of it.

use core::ops::Range;

use crate::{
    spec::{BLOCKS, DIES},
    state::State,
};

/// The offsets of the persistent protection bits in a die's non-volatile state, one for each block.
pub(crate) const PPBS: Range<usize> = 0..BLOCKS;
pub(crate) const PASSWORD_MODE: usize = 142;
pub(crate) const PERSISTENT_MODE: usize = 143;
pub(crate) const OTP_LOCK: usize = 144;
pub(crate) const MASTER_LOCK: usize = 145;
/// The offset of the password: four words, each with its high byte first.
const PASSWORD: usize = 152;
/// The size of one die's non-volatile state.
const BYTES: usize = 160;

/// Returns the non-volatile protection state of a new chip: no bit set, and a password of all ones.
pub(crate) fn factory() -> [u8; DIES * BYTES] {
    core::array::from_fn(|index| if index % BYTES < PASSWORD { 0 } else { 0xff })
}

/// A handle to the non-volatile protection state of the die with this number.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cells(pub(crate) usize);

impl Cells {
    pub(crate) fn bit(self, state: &State, index: usize) -> bool {
        state.storage.trailer()[self.0 * BYTES + index] != 0
    }

    /// Applies one program or erase pulse, which sets all `bits` to `value`. If the power is cut
    /// during the pulse, each bit changes or not at random.
    pub(crate) fn pulse(self, state: &mut State, bits: Range<usize>, value: bool) {
        if state.weak_pulses > 0 {
            state.weak_pulses -= 1;
            return;
        }
        let torn = state.check_power_cut();
        for bit in &mut state.storage.trailer_mut()[self.0 * BYTES..][bits] {
            if !torn || state.random.next_u32() & 1 != 0 {
                *bit = value.into();
            }
        }
        state.storage.save();
    }

    pub(crate) fn password(self, state: &State, word: usize) -> u16 {
        let bytes = &state.storage.trailer()[self.0 * BYTES + PASSWORD + 2 * word..];
        u16::from_be_bytes([bytes[0], bytes[1]])
    }

    /// Programs one word of the password, which can only clear bits. If the power is cut meanwhile,
    /// a random subset of them is cleared.
    pub(crate) fn program_password(self, state: &mut State, word: usize, value: u16) {
        let missed = if state.check_power_cut() {
            state.random.next_u32() as u16
        } else {
            0
        };
        let value = self.password(state, word) & (value | missed);
        let bytes = &mut state.storage.trailer_mut()[self.0 * BYTES + PASSWORD + 2 * word..];
        bytes[..2].copy_from_slice(&value.to_be_bytes());
        state.storage.save();
    }
}
