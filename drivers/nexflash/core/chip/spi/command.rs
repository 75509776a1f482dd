// SPDX-License-Identifier: GPL-2.0

//! The bytes of each command: Table 3 of the data sheet.

use super::registers::Configuration;
use crate::{chip::link::Source, sector::Sector};

/// What a command that answers sends first: the opcode, two addresses and two control bytes.
pub const READ_COMMAND_SIZE: usize = 7;

/// The Ready/Busy word, with which every answer starts.
pub const WORD_SIZE: usize = 2;

/// What a write to the SRAM sends before its data.
pub const SRAM_HEADER_SIZE: usize = 5;

/// What it sends after its data.
pub const CONTROL: u8 = 0;

/// The fastest clock of the read that saves power.
const LOW_FREQUENCY_HZ: u32 = 1_000_000;

/// A command that carries no data and has no answer.
#[derive(Clone, Copy)]
pub enum Command {
    /// Lets the array be written, unless /WP is low.
    WriteEnable,
    /// Ends that.
    WriteDisable,
    /// Transfer SRAM to Sector.
    Program(Sector),
    /// Writes the register, but never with /HOLD.
    Configure(Configuration),
}

fn fields(opcode: u8, first: u16, second: u16) -> [u8; READ_COMMAND_SIZE] {
    let ([a, b], [c, d]) = (first.to_be_bytes(), second.to_be_bytes());
    [opcode, a, b, c, d, CONTROL, CONTROL]
}

/// The command that reads `source` from `byte` on, at a clock of `hz`.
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

/// The start of the command that writes the SRAM from `byte` on.
pub fn sram_header(byte: u16) -> [u8; SRAM_HEADER_SIZE] {
    let [head @ .., _, _] = fields(0x82, 0, byte);
    head
}

/// The bytes of an order, and how many of them count.
pub fn encode(command: Command) -> ([u8; READ_COMMAND_SIZE], usize) {
    match command {
        Command::WriteEnable => (fields(0x06, 0, 0), 2),
        Command::WriteDisable => (fields(0x04, 0, 0), 2),
        Command::Program(sector) => (fields(0xf3, sector.number(), 0), 5),
        Command::Configure(value) => (fields(0x8a, value.writable().bits(), 0), 5),
    }
}

/// Whether the word shows that each bit was sampled after the edge that sends the next one.
pub fn is_one_bit_early(word: &[u8]) -> bool {
    matches!(word, [0x33, 0x32 | 0x33] | [0xcc, 0xcc | 0xcd])
}

/// Moves an answer that [`is_one_bit_early`] back by its one bit. The bit that was lost is like the fourth.
pub fn realign(response: &mut [u8]) {
    let mut carry = response.first().map_or(0, |first| first >> 4 & 1);
    for byte in response {
        (*byte, carry) = (carry << 7 | *byte >> 1, *byte & 1);
    }
}
