// SPDX-License-Identifier: GPL-2.0

//! All pairs of a card.

use kernel::{
    new_mutex,
    prelude::*,
    sync::{Mutex, MutexGuard},
};

use crate::{
    arbiter::{Arbiter, Claim},
    error::Fault,
    io::{Port, Shape},
    pair::Bank,
    slot::Slot,
};

pub(crate) struct Array<S> {
    pub(crate) arbiter: Pin<KBox<Arbiter<S>>>,
    pub(crate) shape: Shape,
    pub(crate) size: usize,
    banks: KVec<Pin<KBox<Mutex<Bank>>>>,
}

impl<S: Slot> Array<S> {
    pub(crate) fn new(arbiter: Pin<KBox<Arbiter<S>>>, shape: Shape, size: usize) -> Result<Self> {
        let mut banks = KVec::new();
        for base in (0..size).step_by(shape.bank()) {
            let bank = KBox::pin_init(new_mutex!(Bank::new(base)), GFP_KERNEL)?;
            banks.push(bank, GFP_KERNEL)?;
        }
        Ok(Self {
            arbiter,
            shape,
            size,
            banks,
        })
    }

    pub(crate) fn port(&self) -> Port<'_, S> {
        Port {
            slot: &self.arbiter.place,
            shape: self.shape,
        }
    }

    /// The pair that has `address`.
    pub(crate) fn number(&self, address: usize) -> usize {
        address >> self.shape.bank().trailing_zeros()
    }

    pub(crate) fn bank(&self, address: usize) -> Result<MutexGuard<'_, Bank>, Fault> {
        Ok(self
            .banks
            .get(self.number(address))
            .ok_or(Fault::Gone)?
            .lock())
    }

    /// A device that has been left showing its status must not have that taken for data. On a card
    /// that takes no commands, zeros are likelier to be data than to mean busy.
    pub(crate) fn distrust_statuses(&self, takes_commands: bool) -> Result<(), Fault> {
        for base in (0..self.size).step_by(self.shape.bank()) {
            let mut shown = self.port().shown_status(base).into_iter().flatten();
            if shown.any(|status| takes_commands || status.is_ready()) {
                self.bank(base)?.unsettle();
            }
        }
        Ok(())
    }

    /// Gets a pair ready for a change. Vpp comes last, so that it is not raised in vain.
    pub(crate) fn prepare(&self, claim: &Claim<'_, S>, address: usize) -> Result<(), Fault> {
        self.arbiter.check_presence()?;
        if self.arbiter.place.is_write_protected() {
            return Err(Fault::Protected);
        }
        self.bank(address)?.prepare(&self.port())?;
        claim.raise_vpp()
    }
}
