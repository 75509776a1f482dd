// SPDX-License-Identifier: GPL-2.0

//! The state of one SPI command, from the fall of /CS to its rise.

use crate::{
    chip::Chip,
    spec::command::{CommandSpec, LONGEST_HEADER},
};

/// The position of the first data byte in a read command: after the header, and the two bytes of
/// the Ready/Busy word.
pub(super) const DATA: usize = LONGEST_HEADER + 2;

/// What the chip has received and decided since /CS fell.
#[derive(Default)]
pub(super) struct Frame {
    /// The command's row in the command table. `None` before the opcode, or if that is unknown.
    pub(super) row: Option<&'static CommandSpec>,
    pub(super) header: [u8; LONGEST_HEADER],
    /// The number of bytes clocked so far.
    pub(super) count: usize,
    /// Whether the chip will not carry this command out, because it came while the chip was busy or
    /// ended in mid-byte.
    pub(super) refused: bool,
    /// Whether the chip was busy at the end of the header, so that its Ready/Busy word is 6666h.
    pub(super) busy: bool,
    /// Whether the chip is too busy to provide the data of this read, and sends random bytes.
    pub(super) unavailable: bool,
    pub(super) sector: usize,
    /// The byte address within the sector or buffer, which advances with the data.
    pub(super) address: usize,
    /// The latest byte of a command that loads the SRAM. It is data if another byte follows, and
    /// otherwise the control byte.
    pub(super) last_byte: Option<u8>,
    /// The level of SI at the last clock, for the check of its set-up time.
    pub(super) input: Option<bool>,
    /// Whether an injected fault has changed what the chip received.
    pub(super) garbled: bool,
    /// Whether an injected fault has changed what the chip or the host received.
    pub(super) noisy: bool,
}

impl Frame {
    /// Returns the command's table row, if the header is complete and the chip has accepted it.
    pub(super) fn running(&self, chip: &Chip) -> Option<&'static CommandSpec> {
        self.row
            .filter(|row| chip.awake && !self.refused && self.count >= row.header)
    }

    /// Returns 16-bit field number `index` of the header. Field 0 follows the opcode.
    pub(super) fn field(&self, index: usize) -> u16 {
        u16::from_be_bytes([self.header[1 + 2 * index], self.header[2 + 2 * index]])
    }
}
