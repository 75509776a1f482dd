// SPDX-License-Identifier: GPL-2.0

//! A read-write lock on the chip: shared for I/O, exclusive for protection commands.
//!
//! Reads, writes and erases may overlap, because `cfi_cmdset_0002` orders them itself. A protection
//! command takes several bus cycles that nothing may interrupt, and is not valid while an erase is
//! suspended. The chip mutex of `cfi_cmdset_0002` cannot ensure that, since it is dropped during an
//! erase.

use kernel::{
    new_condvar, new_mutex,
    prelude::*,
    sync::{CondVar, Mutex, MutexGuard},
};

use crate::error::ChipError;

/// The system's power state, which decides whether the chip may be used.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PowerState {
    On,
    /// The system is suspended. Callers wait for the resume, as they do in `cfi_cmdset_0002`.
    Suspended,
    /// The system is shutting down. Callers get an error.
    Off,
}

/// The data behind the mutex of a [`ChipLock`].
pub(crate) struct State<T> {
    /// The data that the lock protects along with the chip.
    pub(crate) value: T,
    /// The number of shared guards that exist.
    users: usize,
    /// The number of tasks that wait for exclusive access. New shared users queue behind them.
    waiting: usize,
    power: PowerState,
}

/// A read-write lock that protects the chip and a `T` that holds its cached state.
#[pin_data]
pub(crate) struct ChipLock<T> {
    #[pin]
    state: Mutex<State<T>>,
    /// Notified when a waiting task may be able to go on.
    #[pin]
    changed: CondVar,
}

/// Shared access to the chip, which allows calls to `cfi_cmdset_0002`. A guard is held for at most
/// one block, so that protection commands never wait for long.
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

    /// Takes shared access, unless `check` fails. `check` runs under the mutex, and no protection
    /// command can run between it and the drop of the guard.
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

    /// Runs `f` on the protected value. This neither waits for I/O nor grants access to the chip.
    pub(crate) fn with_value<R>(&self, f: impl FnOnce(&T) -> R) -> R {
        f(&self.state.lock().value)
    }

    /// Waits until no shared guard exists and, if `until_resumed`, until the system is not
    /// suspended. Returns with the mutex held.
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

    /// Waits until no I/O is running, and keeps new I/O out until the guard is dropped. Fails after
    /// a shutdown.
    pub(crate) fn lock_exclusive(&self) -> Result<MutexGuard<'_, State<T>>, ChipError> {
        Some(self.wait_until_idle(true))
            .filter(|state| state.power == PowerState::On)
            .ok_or(ChipError::ShutDown)
    }

    /// Takes exclusive access even while the system is suspended, and records the new power state.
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
