// SPDX-License-Identifier: GPL-2.0

//! The card's common memory: all its pairs of devices, and the arbiter that they share.

use kernel::{
    new_mutex,
    prelude::*,
    sync::{Mutex, MutexGuard},
};

use crate::{
    arbiter::{Arbiter, Claim},
    devices::FlashDevice,
    error::CardError,
    io::{CardIo, Layout},
    pair::Pair,
    slot::Slot,
    status::Status,
};

/// How a card's common memory is built.
#[derive(Clone, Copy)]
pub(crate) struct Geometry {
    pub(crate) layout: Layout,
    pub(crate) device: &'static FlashDevice,
    /// The size of the card's common memory, in bytes. A multiple of the erase block size.
    pub(crate) size: usize,
}

/// The common (data) memory of one card: its pairs of flash devices, each behind its own lock.
pub(crate) struct CommonMemory<S> {
    pub(crate) arbiter: Pin<KBox<Arbiter<S>>>,
    pub(crate) geometry: Geometry,
    pairs: KVec<Pin<KBox<Mutex<Pair>>>>,
}

impl<S: Slot> CommonMemory<S> {
    pub(crate) fn new(arbiter: Pin<KBox<Arbiter<S>>>, geometry: Geometry) -> Result<Self> {
        let mut memory = Self {
            arbiter,
            geometry,
            pairs: KVec::new(),
        };
        for base in (0..geometry.size).step_by(memory.io().pair_size()) {
            let pair = KBox::pin_init(new_mutex!(Pair::new(base)), GFP_KERNEL)?;
            memory.pairs.push(pair, GFP_KERNEL)?;
        }
        Ok(memory)
    }

    pub(crate) fn io(&self) -> CardIo<'_, S> {
        CardIo {
            slot: &self.arbiter.card_slot,
            layout: self.geometry.layout,
            device: self.geometry.device,
        }
    }

    /// The index of the pair of flash devices that contains the card address `address`.
    pub(crate) fn pair_index(&self, address: usize) -> usize {
        address >> self.io().pair_size().trailing_zeros()
    }

    /// Locks the pair of flash devices that contains the card address `address`.
    pub(crate) fn lock_pair(&self, address: usize) -> Result<MutexGuard<'_, Pair>, CardError> {
        Ok(self
            .pairs
            .get(self.pair_index(address))
            .ok_or(CardError::Removed)?
            .lock())
    }

    /// The address of each pair of flash devices in which one reads as a status that passes `test`.
    /// Such a device is either in status mode, or filled with that one value.
    pub(crate) fn pairs_showing_status(
        &self,
        test: fn(Status) -> bool,
    ) -> impl Iterator<Item = usize> + '_ {
        let bases = (0..self.geometry.size).step_by(self.io().pair_size());
        bases.filter(move |&base| {
            self.io()
                .apparent_status(base)
                .into_iter()
                .flatten()
                .any(test)
        })
    }

    /// Checks that the device pair at `address` can be written or erased, and then raises Vpp if
    /// its devices need 12 V. Vpp comes last so that it is not raised for an operation that cannot
    /// start.
    pub(crate) fn prepare(&self, claim: &Claim<'_, S>, address: usize) -> Result<(), CardError> {
        self.arbiter.check_presence()?;
        if self.arbiter.card_slot.is_write_protected() {
            return Err(CardError::WriteProtected);
        }
        self.lock_pair(address)?.prepare(&self.io())?;
        match self.geometry.device.needs_12v {
            true => claim.raise_vpp(),
            false => Ok(()),
        }
    }
}
