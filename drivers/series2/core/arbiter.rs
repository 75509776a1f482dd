// SPDX-License-Identifier: GPL-2.0

//! Decides which thread may write or erase which pair of devices, and switches Vpp.
//!
//! Each pair that writes or erases draws up to 60 mA from the programming supply, Vpp, so only a
//! limited number of pairs may be active at once. A pair also runs only one operation at a time.
//!
//! # Terms
//!
//! - A *claim* is the exclusive right to write or erase one pair. A thread holds it for at most one
//!   erase block, which bounds how long other threads and a suspend have to wait.
//! - A *ticket* is the sequence number of a thread that waits for a claim.
//!
//! # Method
//!
//! A claim is granted if the pair is free and fewer pairs than the limit are claimed. Pairs that
//! earlier tickets wait for count as claimed, so a later thread cannot starve an earlier one. A
//! thread that already holds a claim must use [`Arbiter::try_claim`] for further pairs, because two
//! threads that wait while holding claims could deadlock.
//!
//! The holder of a claim raises Vpp just before its first write or erase. Dropping the last claim
//! tells the slot that Vpp is idle, and the slot lowers it at once or after a delay. An error or a
//! suspend cuts that delay short. Reads need no claim, unless they must wait for the erase of their
//! own block.
//!
//! The arbiter also records whether the card is removed, suspended or shut down, and then refuses
//! all new work.

use core::num::NonZeroU32;

use kernel::{
    new_condvar, new_mutex,
    prelude::*,
    sync::{CondVar, Mutex},
};

use crate::{
    error::CardError,
    slot::{Slot, Vpp},
};

/// The most pairs of flash devices that a card may have, since a set of pairs is stored as the bits
/// of a `u64`.
pub(crate) const MAX_PAIRS: usize = 64;

#[derive(Default)]
struct State {
    /// A bit mask of the pairs of flash devices that are reserved for a write or an erase: bit N
    /// for pair N.
    claimed: u64,
    /// The threads that wait to write or erase a pair of flash devices: each one's ticket (its
    /// place in the order of arrival), and the index of the pair that it wants.
    queue: KVec<(u64, usize)>,
    last_ticket: u64,
    /// The number of suspends not yet resumed. The MTD core and a socket each suspend the card.
    suspend_depth: u32,
    removed: bool,
    shut_down: bool,
}

impl State {
    /// Fails if the card is removed, shut down or suspended.
    fn check_available(&self) -> Result<(), CardError> {
        match (self.removed, self.suspend_depth) {
            (true, _) => Err(CardError::Removed),
            _ if self.shut_down => Err(CardError::ShutDown),
            (false, 1..) => Err(CardError::Suspended),
            (false, 0) => Ok(()),
        }
    }

    /// Whether the waiter with `ticket` may reserve the device pair `pair` without delaying an
    /// earlier waiter or exceeding `limit` active pairs.
    fn can_grant(&self, ticket: u64, pair: usize, limit: NonZeroU32) -> bool {
        let earlier = self.queue.iter().filter(|(other, _)| *other < ticket);
        let taken = earlier.fold(self.claimed, |taken, (_, pair)| taken | (1 << pair));
        taken & (1 << pair) == 0 && taken.count_ones() < limit.get()
    }
}

/// The state of the card slot's 12 V supply.
struct Supply {
    /// The state of Vpp that the card slot was last asked for.
    vpp: Vpp,
    /// Whether Vpp must go off at once when the last write or erase ends, and not be left idle.
    off_requested: bool,
}

impl Supply {
    /// Tells the card slot that no flash device needs Vpp. If that fails, the next call tries
    /// again.
    fn release(&mut self, slot: &impl Slot) {
        let wanted = match self.vpp {
            Vpp::On | Vpp::Idle if !self.off_requested => Vpp::Idle,
            _ => Vpp::Off,
        };
        if wanted == self.vpp || slot.set_vpp(wanted).is_ok() {
            self.vpp = wanted;
            self.off_requested = false;
        }
    }
}

/// Grants claims (exclusive rights to write or erase) on the device pairs of one card, and owns the
/// card slot whose Vpp it switches.
#[pin_data]
pub(crate) struct Arbiter<S> {
    pub(crate) card_slot: S,
    /// The most pairs of flash devices that may be written or erased at once.
    limit: NonZeroU32,
    /// The state of the 12 V supply. This lock is taken before `state`, and is separate from it so
    /// that readers do not wait while the supply ramps up.
    #[pin]
    supply: Mutex<Supply>,
    #[pin]
    state: Mutex<State>,
    /// Signalled when a claim is dropped, a waiter leaves the queue, or a suspend begins.
    #[pin]
    changed: CondVar,
}

/// The exclusive right to write or erase the pair of flash devices with this index. Dropping the
/// value releases the pair.
pub(crate) struct Claim<'a, S: Slot>(&'a Arbiter<S>, usize);

impl<S: Slot> Arbiter<S> {
    pub(crate) fn new(card_slot: S, limit: NonZeroU32) -> impl PinInit<Self> {
        pin_init!(Self {
            card_slot,
            limit,
            supply <- new_mutex!(Supply { vpp: Vpp::Off, off_requested: false }),
            state <- new_mutex!(State::default()),
            changed <- new_condvar!(),
        })
    }

    /// Fails if the card slot is empty now or ever was. The failure is permanent, because a card
    /// that comes back may be a different one.
    pub(crate) fn check_presence(&self) -> Result<(), CardError> {
        let mut state = self.state.lock();
        state.removed |= !self.card_slot.has_card();
        (!state.removed).then_some(()).ok_or(CardError::Removed)
    }

    /// Fails if the card is removed, shut down or suspended, so that no new work may start.
    pub(crate) fn check_available(&self) -> Result<(), CardError> {
        self.state.lock().check_available()?;
        self.check_presence()
    }

    /// Treats the card as removed from now on, even if the card slot reports a card.
    pub(crate) fn mark_removed(&self) {
        self.state.lock().removed = true;
    }

    /// Refuses all new work from now on.
    pub(crate) fn shut_down(&self) {
        self.state.lock().shut_down = true;
    }

    /// Turns Vpp off without the card slot's delay: now, or else when the last running write or
    /// erase ends.
    pub(crate) fn turn_vpp_off(&self) {
        let mut supply = self.supply.lock();
        supply.off_requested = true;
        if self.state.lock().claimed == 0 {
            supply.release(&self.card_slot);
        }
    }

    /// Claims the exclusive right to write or erase the device pair `pair`, if that is possible
    /// without waiting.
    pub(crate) fn try_claim(&self, pair: usize) -> Option<Claim<'_, S>> {
        let mut state = self.state.lock();
        (state.check_available().is_ok() && state.can_grant(u64::MAX, pair, self.limit)).then(
            || {
                state.claimed |= 1 << pair;
                Claim(self, pair)
            },
        )
    }

    /// Waits for a claim, the exclusive right to write or erase the device pair `pair`. The caller
    /// must hold no other claim, or it may deadlock.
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

    /// Refuses new work, waits until all running writes and erases have ended, and turns Vpp off.
    /// Returns true if the card is present and was not suspended already.
    pub(crate) fn suspend(&self) -> bool {
        let mut state = self.state.lock();
        state.suspend_depth += 1;
        self.changed.notify_all();
        while state.claimed != 0 {
            self.changed.wait(&mut state);
        }
        let was_active = state.suspend_depth == 1 && !state.removed;
        drop(state);
        self.turn_vpp_off();
        was_active
    }

    /// Whether the next [`Arbiter::resume`] will make the card available again.
    pub(crate) fn is_last_resume(&self) -> bool {
        let state = self.state.lock();
        state.suspend_depth == 1 && !state.removed
    }

    /// Undoes one [`Arbiter::suspend`].
    pub(crate) fn resume(&self) {
        let mut state = self.state.lock();
        state.suspend_depth = state.suspend_depth.saturating_sub(1);
    }
}

impl<S: Slot> Claim<'_, S> {
    /// Turns Vpp on, unless it is on already. Vpp stays on until the last claim is dropped.
    pub(crate) fn raise_vpp(&self) -> Result<(), CardError> {
        let mut supply = self.0.supply.lock();
        if supply.vpp != Vpp::On {
            // After a failure the supply may be half on, so it must not count as off.
            supply.vpp = Vpp::Idle;
            let raised = self.0.card_slot.set_vpp(Vpp::On);
            raised.map_err(CardError::VppSupply)?;
            supply.vpp = Vpp::On;
        }
        Ok(())
    }
}

impl<S: Slot> Drop for Claim<'_, S> {
    fn drop(&mut self) {
        let mut supply = self.0.supply.lock();
        let is_last = self.0.state.lock().claimed == 1 << self.1;
        if is_last {
            supply.release(&self.0.card_slot);
        }
        self.0.state.lock().claimed &= !(1 << self.1);
        self.0.changed.notify_all();
    }
}
