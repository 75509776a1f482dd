// SPDX-License-Identifier: GPL-2.0

//! The bus cycles of the protection commands, for one die.
//!
//! The commands are those of section 1 and Figure 1 of Samsung's application note. After most of
//! them the die ignores everything but the Exit OTP command (section 3), so each method here ends
//! by returning the die to read mode, and fails if it cannot.

use flash_abstractions::{
    delay::{ndelay, sleep_exactly},
    map::cfi::Map,
};

use crate::error::ChipError;

/// The 64-bit password, as the four 16-bit words that the chip stores.
pub(crate) type Password = [u16; 4];

/// The time to program one protection bit. Samsung's application note gives no times, so this and
/// the next two constants cover the longest in the data sheets of similar chips.
const PROGRAM_US: u32 = 150;
/// The length of one pulse that erases the persistent protection bits (PPBs).
const ERASE_US: u32 = 3000;
/// The pause after each word of the Password Unlock command.
const PASSWORD_NS: u32 = 2000;
/// The limit on program or erase pulses for a protection bit, and on polls for a password word.
pub(crate) const MAX_PULSES: usize = 25;
/// The limit on attempts to return a die to read mode.
const MAX_EXIT_ATTEMPTS: usize = 3;
/// A lower bound on the size of a die, in bytes. Every die starts at a multiple of it.
const SMALLEST_DIE: usize = 1 << 20;

/// The word offset within a block at which its protection status is read and its PPB is programmed.
/// Samsung's application note calls this address WP.
const PPB_OFFSET: usize = 0x02;

/// The non-volatile bits that exist once per die and can never be cleared. Each value is the bit's
/// word address (A7 to A0).
#[derive(Clone, Copy)]
pub(crate) enum OneTimeBit {
    PasswordMode = 0x0a,
    PersistentMode = 0x12,
    OtpLock = 0x1a,
}

/// One die of the chip. In its methods, `block` is the byte offset of a block within the chip, and
/// `offset` counts 16-bit words from there.
#[derive(Clone, Copy)]
pub(crate) struct Die<'a> {
    pub(crate) map: &'a Map,
    /// The byte offset of the die within the chip.
    pub(crate) base: usize,
}

/// Returns every die to read mode, even if a bootloader left it in the middle of a command.
///
/// This runs before the CFI probe, when the die size is unknown, so it addresses every offset at
/// which a die could start.
pub(crate) fn reset_all(map: &Map) {
    for base in (0..map.size()).step_by(SMALLEST_DIE) {
        let die = Die { map, base };
        // Complete any command that still waits for data. Programming FFFFh changes no bit.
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

    /// Sends the two unlock cycles and the command `code`. The last cycle goes to `block`, because
    /// its address selects the bank that will answer.
    fn command(self, block: usize, code: u16) {
        self.write_word(self.base, 0x555, 0xaa);
        self.write_word(self.base, 0x2aa, 0x55);
        self.write_word(block, 0x555, code);
    }

    /// Sends the Exit OTP command, which ends any protection command, and then a reset (F0h).
    fn exit_otp(self) {
        self.command(self.base, 0x90);
        self.write_word(self.base, 0, 0x00);
        self.write_word(self.base, 0, 0xf0);
    }

    /// Returns the die to read mode (section 4 of the application note). Success is verified with a
    /// CFI query, which a die that is still in a protection command would ignore.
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

    /// Sends the command `code`, runs `rest` for its remaining cycles, and returns the die to read
    /// mode.
    fn run<T>(self, block: usize, code: u16, rest: impl FnOnce() -> T) -> Result<T, ChipError> {
        self.command(block, code);
        let value = rest();
        self.return_to_read_mode().map(|()| value)
    }

    /// Locks or unlocks a block with the 60h sequence. In the third cycle A1 is high and A0 low,
    /// and A6 selects unlock (section 1 of the application note).
    pub(crate) fn set_by_sequence(self, block: usize, protect: bool) -> Result<(), ChipError> {
        self.write_word(self.base, 0, 0x60);
        self.write_word(self.base, 0, 0x60);
        self.write_word(block, if protect { 0x02 } else { 0x42 }, 0x60);
        self.write_word(self.base, 0, 0xf0);
        self.return_to_read_mode()
    }

    /// Reads a block's protection status in autoselect mode. With the enhanced scheme that is the
    /// block's persistent protection bit (PPB); with the 60h sequence it is the volatile lock.
    pub(crate) fn is_protected(self, block: usize) -> Result<bool, ChipError> {
        self.run(block, 0x90, || self.read_word(block, PPB_OFFSET) & 1 != 0)
    }

    /// Sets or clears a block's dynamic protection bit (DYB), its volatile lock.
    pub(crate) fn set_dyb(self, block: usize, protect: bool) -> Result<(), ChipError> {
        self.run(self.base, 0x48, || {
            self.write_word(block, 0, protect.into())
        })
    }

    /// Reads a block's dynamic protection bit (DYB).
    pub(crate) fn dyb(self, block: usize) -> Result<bool, ChipError> {
        self.run(block, 0x58, || self.read_word(block, 0) & 1 != 0)
    }

    /// Returns whether the first word of a block reads differently during the DYB Status command,
    /// which shows that the die knows the enhanced scheme. A die that does not know the command
    /// goes on showing its array. Returns `None` if the word could be either data or status.
    pub(crate) fn answers_dyb_status(self, block: usize) -> Result<Option<bool>, ChipError> {
        let data = self.read_word(block, 0);
        let status = self.run(block, 0x58, || self.read_word(block, 0))?;
        // The status has two bits: the DYB and the PPB lock bit.
        Ok((status != data || data > 0b11).then_some(status != data))
    }

    /// Sets the PPB lock bit, which freezes all persistent protection bits of the die.
    pub(crate) fn set_ppb_lock(self) -> Result<(), ChipError> {
        self.run(self.base, 0x78, || ())
    }

    /// Reads the PPB lock bit, which freezes all persistent protection bits (PPBs) of the die.
    pub(crate) fn ppb_lock(self) -> Result<bool, ChipError> {
        self.run(self.base, 0x58, || self.read_word(self.base, 0) & 2 != 0)
    }

    /// Sets the master locking bit, after which no persistent protection bit can ever be cleared.
    /// The result is not verified, since no command reads that bit.
    pub(crate) fn set_master_lock(self) -> Result<(), ChipError> {
        self.run(self.base, 0xf1, || sleep_exactly(ERASE_US))
    }

    /// Pulses the non-volatile bit at word `offset` of `block` until it reads as set. Returns
    /// `false` if it is still clear after [`MAX_PULSES`].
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

    /// Sets a block's persistent protection bit (PPB). Returns whether the bit then reads as set.
    pub(crate) fn program_ppb(self, block: usize) -> Result<bool, ChipError> {
        self.program(block, PPB_OFFSET)
    }

    /// Gives all persistent protection bits (PPBs) of the die one erase pulse. Returns whether the
    /// PPB of `block` is clear afterwards.
    pub(crate) fn erase_ppbs(self, block: usize) -> Result<bool, ChipError> {
        self.run(self.base, 0x60, || {
            self.write_word(self.base, PPB_OFFSET, 0x60);
            sleep_exactly(ERASE_US);
            self.write_word(block, 0, 0x40);
            self.read_word(block, PPB_OFFSET) & 1 == 0
        })
    }

    /// Sets one of the die's bits that can never be cleared. Returns whether it then reads as set.
    pub(crate) fn program_bit(self, bit: OneTimeBit) -> Result<bool, ChipError> {
        self.program(self.base, bit as usize)
    }

    /// Reads one of the die's bits that can be set but never cleared.
    pub(crate) fn bit(self, bit: OneTimeBit) -> Result<bool, ChipError> {
        self.run(self.base, 0x60, || {
            self.write_word(self.base, bit as usize, 0x48);
            self.read_word(self.base, bit as usize) & 1 != 0
        })
    }

    /// Programs the four words of the password. The caller must verify them.
    pub(crate) fn program_password(self, password: &Password) -> Result<(), ChipError> {
        password.iter().enumerate().try_for_each(|(offset, &word)| {
            self.run(self.base, 0x38, || {
                self.write_word(self.base, offset, word);
                // DQ6 toggles on each read until the word is programmed.
                (0..MAX_PULSES).any(|_| {
                    sleep_exactly(PROGRAM_US);
                    self.read_word(self.base, offset) == self.read_word(self.base, offset)
                });
            })
        })
    }

    /// Reads the stored password. A die in password mode hides it, and returns all ones.
    pub(crate) fn password(self) -> Result<Password, ChipError> {
        let mut password = Password::default();
        for (offset, word) in password.iter_mut().enumerate() {
            *word = self.run(self.base, 0xc8, || self.read_word(self.base, offset))?;
        }
        Ok(password)
    }

    /// Sends the Password Unlock command, which clears the PPB lock bit if `password` is right.
    pub(crate) fn unlock(self, password: &Password) -> Result<(), ChipError> {
        self.run(self.base, 0x28, || {
            for (offset, &word) in password.iter().enumerate() {
                self.write_word(self.base, offset, word);
                ndelay(PASSWORD_NS);
            }
        })
    }
}
