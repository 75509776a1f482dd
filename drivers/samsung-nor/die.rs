// SPDX-License-Identifier: GPL-2.0

//! The protection commands of one die: the note's section 1, and each row of its Figure 1.
//!
//! Each returns only once the die shows its array again, or has been found not to.

use flash_abstractions::{
    delay::{ndelay, sleep_exactly},
    map::cfi::Map,
};

use crate::error::ChipError;

pub(crate) type Password = [u16; 4];

/// The note has no times. These are the longest that other data sheets give.
const PROGRAM_US: u32 = 150;
const ERASE_US: u32 = 3000;
const PASSWORD_NS: u32 = 2000;
/// How often a bit gets its pulse, and a word of the password its time.
pub(crate) const MAX_PULSES: usize = 25;
const MAX_EXIT_ATTEMPTS: usize = 3;
/// No die is smaller.
const SMALLEST_DIE: usize = 1 << 20;

/// A7 to A0 for the PPB of a block, which the note calls WP.
const PPB_OFFSET: usize = 0x02;

/// The bits that a die has one of, by their A7 to A0.
#[derive(Clone, Copy)]
pub(crate) enum OneTimeBit {
    PasswordMode = 0x0a,
    PersistentMode = 0x12,
    OtpLock = 0x1a,
}

/// Blocks are named by the address of their first byte, and offsets count words.
#[derive(Clone, Copy)]
pub(crate) struct Die<'a> {
    pub(crate) map: &'a Map,
    pub(crate) base: usize,
}

/// Ends whatever a bootloader has begun, wherever a die might start.
pub(crate) fn reset_all(map: &Map) {
    for base in (0..map.size()).step_by(SMALLEST_DIE) {
        let die = Die { map, base };
        // As the data of an unfinished command, these program nothing.
        for _ in 0..4 {
            die.write_word(base, 0, 0xffff);
            sleep_exactly(PROGRAM_US);
        }
        die.write_word(base, 0, 0xf0);
        die.exit_otp();
    }
}

impl Die<'_> {
    fn write_word(self, block: usize, offset: usize, value: u16) {
        self.map.write(block + 2 * offset, value);
    }

    fn read_word(self, block: usize, offset: usize) -> u16 {
        self.map.read(block + 2 * offset)
    }

    /// The third cycle goes to `block`, which selects the bank that is to answer.
    fn command(self, block: usize, code: u16) {
        self.write_word(self.base, 0x555, 0xaa);
        self.write_word(self.base, 0x2aa, 0x55);
        self.write_word(block, 0x555, code);
    }

    fn exit_otp(self) {
        self.command(self.base, 0x90);
        self.write_word(self.base, 0, 0x00);
        self.write_word(self.base, 0, 0xf0);
    }

    /// Section 4. Only a die that is in read mode takes the CFI query.
    pub(crate) fn return_to_read_mode(self) -> Result<(), ChipError> {
        let reads = |_| {
            self.exit_otp();
            self.write_word(self.base, 0x55, 0x98);
            let answer = [0x10, 0x11, 0x12].map(|offset| self.read_word(self.base, offset));
            self.write_word(self.base, 0, 0xf0);
            answer == b"QRY".map(u16::from)
        };
        (0..MAX_EXIT_ATTEMPTS)
            .any(reads)
            .then_some(())
            .ok_or(ChipError::NotInReadMode)
    }

    /// One command, from its first cycle to read mode.
    fn run<T>(self, block: usize, code: u16, rest: impl FnOnce() -> T) -> Result<T, ChipError> {
        self.command(block, code);
        let value = rest();
        self.return_to_read_mode().map(|()| value)
    }

    /// Section 1: A6 tells whether to protect, with A1 high and A0 low.
    pub(crate) fn set_by_sequence(self, block: usize, protect: bool) -> Result<(), ChipError> {
        self.write_word(self.base, 0, 0x60);
        self.write_word(self.base, 0, 0x60);
        self.write_word(block, if protect { 0x02 } else { 0x42 }, 0x60);
        self.write_word(self.base, 0, 0xf0);
        self.return_to_read_mode()
    }

    /// The block's PPB; or, without those, the result of the sequence.
    pub(crate) fn is_protected(self, block: usize) -> Result<bool, ChipError> {
        self.run(block, 0x90, || self.read_word(block, PPB_OFFSET) & 1 != 0)
    }

    pub(crate) fn set_dyb(self, block: usize, protect: bool) -> Result<(), ChipError> {
        self.run(self.base, 0x48, || {
            self.write_word(block, 0, protect.into())
        })
    }

    pub(crate) fn dyb(self, block: usize) -> Result<bool, ChipError> {
        self.run(block, 0x58, || self.read_word(block, 0) & 1 != 0)
    }

    pub(crate) fn set_ppb_lock(self) -> Result<(), ChipError> {
        self.run(self.base, 0x78, || ())
    }

    pub(crate) fn ppb_lock(self) -> Result<bool, ChipError> {
        self.run(self.base, 0x58, || self.read_word(self.base, 0) & 2 != 0)
    }

    /// The note has no way to read it back.
    pub(crate) fn set_master_lock(self) -> Result<(), ChipError> {
        self.run(self.base, 0xf1, || sleep_exactly(ERASE_US))
    }

    /// Returns whether the bit has been set.
    fn program(self, block: usize, offset: usize) -> Result<bool, ChipError> {
        let pulse = || {
            self.write_word(block, offset, 0x68);
            sleep_exactly(PROGRAM_US);
            self.write_word(block, offset, 0x48);
            self.read_word(block, offset) & 1 != 0
        };
        for _ in 0..MAX_PULSES {
            if self.run(self.base, 0x60, pulse)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(crate) fn program_ppb(self, block: usize) -> Result<bool, ChipError> {
        self.program(block, PPB_OFFSET)
    }

    /// One pulse for all PPBs. Returns whether that of `block` is clear.
    pub(crate) fn erase_ppbs(self, block: usize) -> Result<bool, ChipError> {
        self.run(self.base, 0x60, || {
            self.write_word(self.base, PPB_OFFSET, 0x60);
            sleep_exactly(ERASE_US);
            self.write_word(block, 0, 0x40);
            self.read_word(block, PPB_OFFSET) & 1 == 0
        })
    }

    pub(crate) fn program_bit(self, bit: OneTimeBit) -> Result<bool, ChipError> {
        self.program(self.base, bit as usize)
    }

    pub(crate) fn bit(self, bit: OneTimeBit) -> Result<bool, ChipError> {
        self.run(self.base, 0x60, || {
            self.write_word(self.base, bit as usize, 0x48);
            self.read_word(self.base, bit as usize) & 1 != 0
        })
    }

    pub(crate) fn program_password(self, password: &Password) -> Result<(), ChipError> {
        password.iter().enumerate().try_for_each(|(offset, &word)| {
            self.run(self.base, 0x38, || {
                self.write_word(self.base, offset, word);
                // DQ6 toggles until the word is done. The caller reads it back.
                (0..MAX_PULSES).any(|_| {
                    sleep_exactly(PROGRAM_US);
                    self.read_word(self.base, offset) == self.read_word(self.base, offset)
                });
            })
        })
    }

    /// It reads as all ones in password mode.
    pub(crate) fn password(self) -> Result<Password, ChipError> {
        let mut password = Password::default();
        for (offset, word) in password.iter_mut().enumerate() {
            *word = self.run(self.base, 0xc8, || self.read_word(self.base, offset))?;
        }
        Ok(password)
    }

    pub(crate) fn unlock(self, password: &Password) -> Result<(), ChipError> {
        self.run(self.base, 0x28, || {
            for (offset, &word) in password.iter().enumerate() {
                self.write_word(self.base, offset, word);
                ndelay(PASSWORD_NS);
            }
        })
    }
}
