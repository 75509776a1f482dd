// SPDX-License-Identifier: GPL-2.0

//! Who may change which pair, and when Vpp is on.
//!
//! Pairs are granted in the order of asking, and no more of them than the supply can feed.

use core::num::NonZeroU32;

use kernel::{
    new_condvar, new_mutex,
    prelude::*,
    sync::{CondVar, Mutex},
};

use crate::{error::CardError, slot::Slot};

/// A set of pairs is a `u64`.
pub(crate) const MAX_PAIRS: usize = 64;

#[derive(Default)]
struct State {
    claimed: u64,
    /// A ticket, and the pair that it waits for.
    queue: KVec<(u64, usize)>,
    last_ticket: u64,
    /// Both the MTD core and a socket may put the card to sleep.
    suspend_depth: u32,
    removed: bool,
    shut_down: bool,
}

impl State {
    fn check_available(&self) -> Result<(), CardError> {
        match (self.removed, self.suspend_depth) {
            (true, _) => Err(CardError::Removed),
            _ if self.shut_down => Err(CardError::ShutDown),
            (false, 1..) => Err(CardError::Suspended),
            (false, 0) => Ok(()),
        }
    }

    /// Whether `bank` is free, once all those with an earlier ticket have theirs.
    fn can_grant(&self, ticket: u64, pair: usize, limit: NonZeroU32) -> bool {
        let earlier = self.queue.iter().filter(|(other, _)| *other < ticket);
        let taken = earlier.fold(self.claimed, |taken, (_, pair)| taken | (1 << pair));
        taken & (1 << pair) == 0 && taken.count_ones() < limit.get()
    }
}

#[pin_data]
pub(crate) struct Arbiter<S> {
    pub(crate) card_slot: S,
    limit: NonZeroU32,
    /// Taken before `state`. Readers must not wait for the supply to settle.
    #[pin]
    vpp: Mutex<bool>,
    #[pin]
    state: Mutex<State>,
    #[pin]
    changed: CondVar,
}

/// The sole right to change one pair. Each is given up within the time of one block.
pub(crate) struct Claim<'a, S: Slot>(&'a Arbiter<S>, usize);

impl<S: Slot> Arbiter<S> {
    pub(crate) fn new(card_slot: S, limit: NonZeroU32) -> impl PinInit<Self> {
        pin_init!(Self {
            card_slot,
            limit,
            vpp <- new_mutex!(false),
            state <- new_mutex!(State::default()),
            changed <- new_condvar!(),
        })
    }

    /// A card that has once been out may be another one.
    pub(crate) fn check_presence(&self) -> Result<(), CardError> {
        let mut state = self.state.lock();
        state.removed |= !self.card_slot.has_card();
        (!state.removed).then_some(()).ok_or(CardError::Removed)
    }

    /// Whether new work may start.
    pub(crate) fn check_available(&self) -> Result<(), CardError> {
        self.state.lock().check_available()?;
        self.check_presence()
    }

    pub(crate) fn mark_removed(&self) {
        self.state.lock().removed = true;
    }

    pub(crate) fn shut_down(&self) {
        self.state.lock().shut_down = true;
    }

    /// Gives `None` in place of waiting.
    pub(crate) fn try_claim(&self, pair: usize) -> Option<Claim<'_, S>> {
        let mut state = self.state.lock();
        (state.check_available().is_ok() && state.can_grant(u64::MAX, pair, self.limit)).then(
            || {
                state.claimed |= 1 << pair;
                Claim(self, pair)
            },
        )
    }

    /// The caller must hold no other claim.
    pub(crate) fn claim(&self, pair: usize) -> Result<Claim<'_, S>, CardError> {
        if let Some(claim) = self.try_claim(pair) {
            return Ok(claim);
        }
        let mut state = self.state.lock();
        state.last_ticket += 1;
        let ticket = state.last_ticket;
        let queued = state.queue.push((ticket, pair), GFP_KERNEL);
        queued.map_err(|_| CardError::NoMemory)?;
        while state.check_available().is_ok() && !state.can_grant(ticket, pair, self.limit) {
            self.changed.wait(&mut state);
        }
        state.queue.retain(|(other, _)| *other != ticket);
        self.changed.notify_all();
        state.check_available()?;
        state.claimed |= 1 << pair;
        Ok(Claim(self, pair))
    }

    /// Bars new work, and waits for that which is running. Returns whether the card was awake.
    pub(crate) fn suspend(&self) -> bool {
        let mut state = self.state.lock();
        state.suspend_depth += 1;
        self.changed.notify_all();
        while state.claimed != 0 {
            self.changed.wait(&mut state);
        }
        state.suspend_depth == 1 && !state.removed
    }

    pub(crate) fn is_last_resume(&self) -> bool {
        let state = self.state.lock();
        state.suspend_depth == 1 && !state.removed
    }

    pub(crate) fn resume(&self) {
        let mut state = self.state.lock();
        state.suspend_depth = state.suspend_depth.saturating_sub(1);
    }
}

impl<S: Slot> Claim<'_, S> {
    /// Vpp then stays on until the last claim has gone.
    pub(crate) fn raise_vpp(&self) -> Result<(), CardError> {
        let mut vpp = self.0.vpp.lock();
        if !*vpp {
            self.0
                .card_slot
                .set_vpp(true)
                .map_err(CardError::VppSupply)?;
            *vpp = true;
        }
        Ok(())
    }
}

impl<S: Slot> Drop for Claim<'_, S> {
    fn drop(&mut self) {
        let mut vpp = self.0.vpp.lock();
        let is_last = self.0.state.lock().claimed == 1 << self.1;
        if is_last && *vpp {
            // After a failure, the next claim tries again.
            *vpp = self.0.card_slot.set_vpp(false).is_err();
        }
        self.0.state.lock().claimed &= !(1 << self.1);
        self.0.changed.notify_all();
    }
}
