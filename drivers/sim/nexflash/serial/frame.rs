// SPDX-License-Identifier: GPL-2.0

//! One period of chip select.

use crate::{
    chip::Chip,
    spec::command::{CommandSpec, LONGEST_HEADER},
};

/// Where the data of an answer starts, after the ready/busy word.
pub(super) const DATA: usize = LONGEST_HEADER + 2;

#[derive(Default)]
pub(super) struct Frame {
    pub(super) row: Option<&'static CommandSpec>,
    pub(super) header: [u8; LONGEST_HEADER],
    /// Bytes so far.
    pub(super) count: usize,
    /// The chip will not carry this command out.
    pub(super) refused: bool,
    /// What the ready/busy word says.
    pub(super) busy: bool,
    /// The data of the answer means nothing.
    pub(super) unavailable: bool,
    pub(super) sector: usize,
    pub(super) address: usize,
    /// The last byte of a load. It is data if another follows, and else the control byte.
    pub(super) last_byte: Option<u8>,
    /// The level of SI at the last clock.
    pub(super) input: Option<bool>,
    /// A fault changed what the chip received.
    pub(super) garbled: bool,
    /// A fault changed what either side received.
    pub(super) noisy: bool,
}

impl Frame {
    /// The command, once the chip has its whole header and is acting on it.
    pub(super) fn running(&self, chip: &Chip) -> Option<&'static CommandSpec> {
        self.row
            .filter(|row| chip.awake && !self.refused && self.count >= row.header)
    }

    pub(super) fn field(&self, index: usize) -> u16 {
        u16::from_be_bytes([self.header[1 + 2 * index], self.header[2 + 2 * index]])
    }
}
