// SPDX-License-Identifier: GPL-2.0

//! How the last operations on each block have failed. This describes the hardware and not the
//! chip's contents, so it is kept when the block table is dropped.

use crate::{
    bitset::BitSet,
    error::{Error, Result},
    page::Block,
};

/// Recent failures, block by block.
///
/// A *transient* error is one that says nothing about the block: a failure of the bus or the power,
/// or a write that the chip ignored.
pub(super) struct Failures {
    /// The blocks whose last operation was a read that ended in a transient error (one of the bus
    /// or the power).
    transient_read: BitSet,
    /// The blocks whose last write or erase ended in a transient error (one of the bus or the
    /// power).
    transient_write: BitSet,
    last_transient: Option<Error>,
    /// The blocks in which a worn sector has been found since their last erase in sector format 2.
    worn: BitSet,
}

impl Failures {
    pub(super) const NONE: Self = Self {
        transient_read: BitSet::EMPTY,
        transient_write: BitSet::EMPTY,
        last_transient: None,
        worn: BitSet::EMPTY,
    };

    /// Records how a read of `block` has ended. A good read does not clear a failed write, because
    /// JFFS2 reads a block back before it gives the block up.
    pub(super) fn record_read(&mut self, block: Block, result: Result) {
        let failed = self.note_transient(result);
        self.transient_read.set(block.number(), failed);
    }

    /// Records how a write to `block`, or an erase of it, has ended.
    pub(super) fn record_write(&mut self, block: Block, result: Result) {
        let failed = self.note_transient(result);
        self.transient_read.set(block.number(), false);
        self.transient_write.set(block.number(), failed);
    }

    fn note_transient(&mut self, result: Result) -> bool {
        let is_transient =
            |error: &Error| error.is_in_transit() || matches!(error, Error::Ignored(_));
        let error = result.err().filter(is_transient);
        self.last_transient = error.or(self.last_transient);
        error.is_some()
    }

    /// Returns the transient (bus or power) error, once, if the last operation on `block` ended in
    /// one. This keeps a good block from being marked bad: JFFS2 marks a block after any error in
    /// preparing it, even one that a loose wire has caused.
    pub(super) fn check_transient_error(&mut self, block: Block) -> Result {
        let number = block.number();
        let failed = self.transient_read.contains(number) || self.transient_write.contains(number);
        self.record_write(block, Ok(()));
        self.last_transient.filter(|_| failed).map_or(Ok(()), Err)
    }

    /// Records that a sector of `block` is worn out.
    pub(super) fn record_worn(&mut self, block: Block) {
        self.worn.set(block.number(), true);
    }

    /// Whether a worn sector has been recorded for `block`. Clears that record.
    pub(super) fn take_worn(&mut self, block: Block) -> bool {
        let worn = self.worn.contains(block.number());
        self.worn.set(block.number(), false);
        worn
    }
}
