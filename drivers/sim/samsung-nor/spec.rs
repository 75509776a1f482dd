// SPDX-License-Identifier: GPL-2.0

//! The simulated chip's geometry, timing and identifiers, and the kinds of protocol violation.
//! Addresses count words from the start of a die.

use core::ops::Range;

use sim_common::{Nanos, MICROSECOND};

pub(crate) const DIES: usize = 2;
pub(crate) const DIE_WORDS: usize = 4 << 20;
/// The number of erase blocks in one die.
pub(crate) const BLOCKS: usize = 142;

pub(crate) const CYCLE_TIME: Nanos = 70;
pub(crate) const PROGRAM_TIME: Nanos = 7 * MICROSECOND;
pub(crate) const ERASE_TIME: Nanos = 700_000 * MICROSECOND;
pub(crate) const SUSPEND_TIME: Nanos = 20 * MICROSECOND;
/// The time for which a die is busy after a program command to a protected block.
pub(crate) const PROTECTED_BUSY: Nanos = MICROSECOND;
/// The shortest pulse that programs a non-volatile protection bit.
pub(crate) const BIT_PULSE: Nanos = 120 * MICROSECOND;
/// The shortest pulse that erases the persistent protection bits.
pub(crate) const ERASE_PULSE: Nanos = 3000 * MICROSECOND;
/// The shortest pause between the words of a Password Unlock command.
pub(crate) const PASSWORD_WORD: Nanos = 2 * MICROSECOND;

sim_common::violation_kinds! {
    /// What a host can do that the specification forbids.
    pub(crate) enum Violation {
        Idle("idle", "not Exit OTP, after a protection command"),
        Busy("busy", "a command that a busy die does not take"),
        Sequence("sequence", "a protection command is broken off"),
        Suspended("suspended", "not valid in an erase suspend"),
        Timing("timing", "a pulse or a pause is too short"),
        Scheme("scheme", "a command of the other scheme"),
        Sleep("sleep", "the system stops outside read mode"),
    }
}

/// Returns the number of the block that contains `address`. A die has eight boot blocks of 4K words
/// at each end, and blocks of 32K words between them.
pub(crate) fn block(address: usize) -> usize {
    match address >> 15 {
        0 => address >> 12,
        127 => 134 + ((address >> 12) & 7),
        large => large + 7,
    }
}

/// Returns the word addresses of the block that contains `address`.
pub(crate) fn block_words(address: usize) -> Range<usize> {
    let size = if matches!(address >> 15, 0 | 127) {
        1 << 12
    } else {
        1 << 15
    };
    address & !(size - 1)..(address | (size - 1)) + 1
}

/// Returns whether a low /WP pin protects the block with this number.
pub(crate) fn is_outermost(block: usize) -> bool {
    !(2..BLOCKS - 2).contains(&block)
}

/// Returns the word at `offset` in autoselect mode: the manufacturer and device IDs.
pub(crate) fn identifier(offset: usize) -> u16 {
    match offset {
        0x00 => 0x00ec,
        0x01 => 0x257e,
        0x0e => 0x2506,
        0x0f => 0x2501,
        _ => 0,
    }
}

/// Returns the word at `offset` in the CFI table.
pub(crate) fn query(offset: usize) -> u16 {
    let fields: [(usize, &[u8]); 5] = [
        (0x10, b"QRY\x02\0\x40"),
        // Vcc is 2.7 to 3.6 V. A word takes 8 us and an erase 512 ms, and at most 16 times as long.
        // The die has 8 MiB and a 16-bit interface.
        (0x1b, &[0x27, 0x36, 0, 0, 3, 0, 9, 0, 4, 0, 4, 0, 23, 1]),
        (0x2c, &[3, 7, 0, 0x20, 0, 125, 0, 0, 1, 7, 0, 0x20, 0]),
        // The extended table has version 0.0, and allows reads and writes in an erase suspend.
        (0x40, b"PRI00\0\x02\x01"),
        (0x4f, &[4]),
    ];
    let byte = |(start, bytes): &(usize, &[u8])| bytes.get(offset.checked_sub(*start)?).copied();
    fields.iter().find_map(byte).unwrap_or(0).into()
}
