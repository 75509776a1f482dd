// SPDX-License-Identifier: GPL-2.0

//! Many may read, write and erase at once; or else one may send protection commands.
//!
//! The chip's own lock in `cfi_cmdset_0002` would not do: that is given up during an erase.

use kernel::{
    new_condvar, new_mutex,
    prelude::*,
    sync::{CondVar, Mutex, MutexGuard},
};

use crate::error::ChipError;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PowerState {
    On,
    /// Users wait, as they do for the kernel's driver.
    Suspended,
    Off,
}

pub(crate) struct State<T> {
    pub(crate) value: T,
    users: usize,
    /// How many want the chip to themselves. New users wait for them.
    waiting: usize,
    power: PowerState,
}

/// Guards the chip, and a `T` that is known of it.
#[pin_data]
pub(crate) struct ChipLock<T> {
    #[pin]
    state: Mutex<State<T>>,
    #[pin]
    changed: CondVar,
}

/// The right to call the kernel's driver. It is kept for one block at most.
pub(crate) struct SharedGuard<'a, T: Unpin>(&'a ChipLock<T>);

impl<T: Unpin> ChipLock<T> {
    pub(crate) fn new(value: T) -> impl PinInit<Self> {
        let state = State {
            value,
            users: 0,
            waiting: 0,
            power: PowerState::On,
        };
        pin_init!(Self {
            state <- new_mutex!(state),
            changed <- new_condvar!(),
        })
    }

    /// Lets a user in, if `check` agrees. The value then stays as it is.
    pub(crate) fn lock_shared(
        &self,
        check: impl FnOnce(&mut T) -> Result<(), ChipError>,
    ) -> Result<SharedGuard<'_, T>, ChipError> {
        let mut state = self.state.lock();
        while state.waiting > 0 || state.power == PowerState::Suspended {
            self.changed.wait(&mut state);
        }
        if state.power == PowerState::Off {
            return Err(ChipError::ShutDown);
        }
        check(&mut state.value)?;
        state.users += 1;
        Ok(SharedGuard(self))
    }

    fn wait_until_idle(&self, until_resumed: bool) -> MutexGuard<'_, State<T>> {
        let mut state = self.state.lock();
        state.waiting += 1;
        while state.users > 0 || until_resumed && state.power == PowerState::Suspended {
            self.changed.wait(&mut state);
        }
        state.waiting -= 1;
        self.changed.notify_all();
        state
    }

    /// Waits until the chip is idle, and keeps it so.
    pub(crate) fn lock_exclusive(&self) -> Result<MutexGuard<'_, State<T>>, ChipError> {
        Some(self.wait_until_idle(true))
            .filter(|state| state.power == PowerState::On)
            .ok_or(ChipError::ShutDown)
    }

    /// The same, for whoever changes the state of the system.
    pub(crate) fn lock_for_power_change(&self, power: PowerState) -> MutexGuard<'_, State<T>> {
        let mut state = self.wait_until_idle(false);
        state.power = power;
        state
    }
}

impl<T: Unpin> Drop for SharedGuard<'_, T> {
    fn drop(&mut self) {
        let mut state = self.0.state.lock();
        state.users -= 1;
        if state.users == 0 && state.waiting > 0 {
            self.0.changed.notify_all();
        }
    }
}
