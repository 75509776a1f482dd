// SPDX-License-Identifier: GPL-2.0

//! Encodes the SPI commands, as in Table 3 of the NX25F080A data sheet.

use super::registers::Configuration;
use crate::{chip::link::Source, sector::Sector};

/// The length of a read command: the opcode, a 16-bit sector address, a 16-bit byte address and two
/// control bytes.
pub const READ_COMMAND_SIZE: usize = 7;

/// The length of the Ready/Busy word, which starts every response.
pub const WORD_SIZE: usize = 2;

/// The number of bytes that Write to SRAM sends before its data.
pub const SRAM_HEADER_SIZE: usize = 5;

/// The value of a control byte, which only supplies clocks. Write to SRAM sends one after its data.
pub const CONTROL: u8 = 0;

/// The fastest clock at which sectors are read with the low-power command 51h instead of 52h.
const LOW_FREQUENCY_HZ: u32 = 1_000_000;

/// A command that has no data and no response.
#[derive(Clone, Copy)]
pub enum Command {
    /// Write Enable: allows program commands. The chip ignores it while /WP is low.
    WriteEnable,
    /// Write Disable: makes the chip ignore program commands.
    WriteDisable,
    /// Transfer SRAM to Sector: starts a program cycle.
    Program(Sector),
    /// Write Configuration Register. The value is sent as [`Configuration::writable`] returns it.
    Configure(Configuration),
}

fn fields(opcode: u8, first: u16, second: u16) -> [u8; READ_COMMAND_SIZE] {
    let ([a, b], [c, d]) = (first.to_be_bytes(), second.to_be_bytes());
    [opcode, a, b, c, d, CONTROL, CONTROL]
}

/// Encodes the command that reads `source` from offset `byte` on, at a clock of `hz`.
pub fn read(source: Source, byte: u16, hz: u32) -> [u8; READ_COMMAND_SIZE] {
    let (opcode, sector) = match source {
        Source::Sector(sector) if hz <= LOW_FREQUENCY_HZ => (0x51, sector.number()),
        Source::Sector(sector) => (0x52, sector.number()),
        Source::Dis => (0x15, 0),
        Source::Sram => (0x81, 0),
        Source::ProgramBuffer => (0x91, 0),
        Source::Configuration => (0x8b, 0),
        Source::Status => (0x83, 0),
    };
    fields(opcode, sector, byte)
}

/// Encodes the start of a Write to SRAM at offset `byte`. The data and one [`CONTROL`] byte must
/// follow.
pub fn sram_header(byte: u16) -> [u8; SRAM_HEADER_SIZE] {
    let [head @ .., _, _] = fields(0x82, 0, byte);
    head
}

/// Encodes `command`. Returns a buffer, and the number of its bytes to send.
pub fn encode(command: Command) -> ([u8; READ_COMMAND_SIZE], usize) {
    match command {
        Command::WriteEnable => (fields(0x06, 0, 0), 2),
        Command::WriteDisable => (fields(0x04, 0, 0), 2),
        Command::Program(sector) => (fields(0xf3, sector.number(), 0), 5),
        Command::Configure(value) => (fields(0x8a, value.writable().bits(), 0), 5),
    }
}

/// Returns true if `word` is a Ready/Busy word that is shifted left by one bit. That happens if the
/// chip sends on the rising edge and the controller samples just after that edge.
pub fn is_one_bit_early(word: &[u8]) -> bool {
    matches!(word, [0x33, 0x32 | 0x33] | [0xcc, 0xcc | 0xcd])
}

/// Shifts a response for which [`is_one_bit_early`] is true right by one bit. The lost first bit is
/// restored from the Ready/Busy word, which repeats every four bits.
pub fn realign(response: &mut [u8]) {
    let mut carry = response.first().map_or(0, |first| first >> 4 & 1);
    for byte in response {
        (*byte, carry) = (carry << 7 | *byte >> 1, *byte & 1);
    }
}
