// SPDX-License-Identifier: GPL-2.0

//! The card's common memory: all its pairs of devices, and the arbiter that they share.

use kernel::{
    new_mutex,
    prelude::*,
    sync::{Mutex, MutexGuard},
};

use crate::{
    arbiter::{Arbiter, Claim},
    error::CardError,
    io::{CardIo, Layout},
    pair::Pair,
    slot::Slot,
};

/// The pairs of one card, each behind its own lock.
pub(crate) struct CommonMemory<S> {
    pub(crate) arbiter: Pin<KBox<Arbiter<S>>>,
    pub(crate) layout: Layout,
    /// In bytes.
    pub(crate) size: usize,
    pairs: KVec<Pin<KBox<Mutex<Pair>>>>,
}

impl<S: Slot> CommonMemory<S> {
    pub(crate) fn new(arbiter: Pin<KBox<Arbiter<S>>>, layout: Layout, size: usize) -> Result<Self> {
        let mut pairs = KVec::new();
        for base in (0..size).step_by(layout.pair_size()) {
            let pair = KBox::pin_init(new_mutex!(Pair::new(base)), GFP_KERNEL)?;
            pairs.push(pair, GFP_KERNEL)?;
        }
        Ok(Self {
            arbiter,
            layout,
            size,
            pairs,
        })
    }

    pub(crate) fn io(&self) -> CardIo<'_, S> {
        CardIo {
            slot: &self.arbiter.card_slot,
            layout: self.layout,
        }
    }

    /// The index of the pair that contains the card address `address`.
    pub(crate) fn pair_index(&self, address: usize) -> usize {
        address >> self.layout.pair_size().trailing_zeros()
    }

    /// Locks the pair that contains the card address `address`.
    pub(crate) fn lock_pair(&self, address: usize) -> Result<MutexGuard<'_, Pair>, CardError> {
        Ok(self
            .pairs
            .get(self.pair_index(address))
            .ok_or(CardError::Removed)?
            .lock())
    }

    /// Marks each pair that seems to return its status register in place of data, so that the pair
    /// is reset before it is read.
    ///
    /// `takes_commands` is false for a write-protected card. On such a card, a pair that reads as
    /// zeros is taken to hold data and not to be busy.
    pub(crate) fn find_pairs_in_status_mode(&self, takes_commands: bool) -> Result<(), CardError> {
        for base in (0..self.size).step_by(self.layout.pair_size()) {
            let mut shown = self.io().apparent_status(base).into_iter().flatten();
            if shown.any(|status| takes_commands || status.is_ready()) {
                self.lock_pair(base)?.invalidate_mode();
            }
        }
        Ok(())
    }

    /// Checks that the pair at `address` can be written or erased, and then raises Vpp. Vpp comes
    /// last so that it is not raised for an operation that cannot start.
    pub(crate) fn prepare(&self, claim: &Claim<'_, S>, address: usize) -> Result<(), CardError> {
        self.arbiter.check_presence()?;
        if self.arbiter.card_slot.is_write_protected() {
            return Err(CardError::WriteProtected);
        }
        self.lock_pair(address)?.prepare(&self.io())?;
        claim.raise_vpp()
    }
}
