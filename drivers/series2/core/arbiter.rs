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

use crate::{error::Fault, slot::Slot};

/// A set of pairs is a `u64`.
pub(crate) const MOST_BANKS: usize = 64;

#[derive(Default)]
struct State {
    claimed: u64,
    /// A ticket, and the pair that it waits for.
    queue: KVec<(u64, usize)>,
    tickets: u64,
    /// Both the MTD core and a socket may put the card to sleep.
    pauses: u32,
    gone: bool,
    closed: bool,
}

impl State {
    fn admit(&self) -> Result<(), Fault> {
        match (self.gone, self.pauses) {
            (true, _) => Err(Fault::Gone),
            _ if self.closed => Err(Fault::ShutDown),
            (false, 1..) => Err(Fault::Asleep),
            (false, 0) => Ok(()),
        }
    }

    /// Whether `bank` is free, once all those with an earlier ticket have theirs.
    fn has_room(&self, ticket: u64, bank: usize, limit: NonZeroU32) -> bool {
        let earlier = self.queue.iter().filter(|(other, _)| *other < ticket);
        let taken = earlier.fold(self.claimed, |taken, (_, bank)| taken | (1 << bank));
        taken & (1 << bank) == 0 && taken.count_ones() < limit.get()
    }
}

#[pin_data]
pub(crate) struct Arbiter<S> {
    pub(crate) place: S,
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
    pub(crate) fn new(place: S, limit: NonZeroU32) -> impl PinInit<Self> {
        pin_init!(Self {
            place,
            limit,
            vpp <- new_mutex!(false),
            state <- new_mutex!(State::default()),
            changed <- new_condvar!(),
        })
    }

    /// A card that has once been out may be another one.
    pub(crate) fn check_presence(&self) -> Result<(), Fault> {
        let mut state = self.state.lock();
        state.gone |= !self.place.has_card();
        (!state.gone).then_some(()).ok_or(Fault::Gone)
    }

    /// Whether new work may start.
    pub(crate) fn admit(&self) -> Result<(), Fault> {
        self.state.lock().admit()?;
        self.check_presence()
    }

    pub(crate) fn disown(&self) {
        self.state.lock().gone = true;
    }

    pub(crate) fn close(&self) {
        self.state.lock().closed = true;
    }

    /// Gives `None` in place of waiting.
    pub(crate) fn try_claim(&self, bank: usize) -> Option<Claim<'_, S>> {
        let mut state = self.state.lock();
        (state.admit().is_ok() && state.has_room(u64::MAX, bank, self.limit)).then(|| {
            state.claimed |= 1 << bank;
            Claim(self, bank)
        })
    }

    /// The caller must hold no other claim.
    pub(crate) fn claim(&self, bank: usize) -> Result<Claim<'_, S>, Fault> {
        if let Some(claim) = self.try_claim(bank) {
            return Ok(claim);
        }
        let mut state = self.state.lock();
        state.tickets += 1;
        let ticket = state.tickets;
        let queued = state.queue.push((ticket, bank), GFP_KERNEL);
        queued.map_err(|_| Fault::NoMemory)?;
        while state.admit().is_ok() && !state.has_room(ticket, bank, self.limit) {
            self.changed.wait(&mut state);
        }
        state.queue.retain(|(other, _)| *other != ticket);
        self.changed.notify_all();
        state.admit()?;
        state.claimed |= 1 << bank;
        Ok(Claim(self, bank))
    }

    /// Bars new work, and waits for that which is running. Returns whether the card was awake.
    pub(crate) fn pause(&self) -> bool {
        let mut state = self.state.lock();
        state.pauses += 1;
        self.changed.notify_all();
        while state.claimed != 0 {
            self.changed.wait(&mut state);
        }
        state.pauses == 1 && !state.gone
    }

    pub(crate) fn is_last_pause(&self) -> bool {
        let state = self.state.lock();
        state.pauses == 1 && !state.gone
    }

    pub(crate) fn unpause(&self) {
        let mut state = self.state.lock();
        state.pauses = state.pauses.saturating_sub(1);
    }
}

impl<S: Slot> Claim<'_, S> {
    /// Vpp then stays on until the last claim has gone.
    pub(crate) fn raise_vpp(&self) -> Result<(), Fault> {
        let mut vpp = self.0.vpp.lock();
        if !*vpp {
            self.0.place.set_vpp(true).map_err(Fault::Supply)?;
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
            *vpp = self.0.place.set_vpp(false).is_err();
        }
        self.0.state.lock().claimed &= !(1 << self.1);
        self.0.changed.notify_all();
    }
}
