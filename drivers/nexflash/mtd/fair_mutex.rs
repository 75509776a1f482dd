// SPDX-License-Identifier: GPL-2.0

//! A mutex that waiting threads get in order, and that can hold them all back during a system
//! suspend.
//!
//! A long erase unlocks between pages to let readers in. With a plain mutex it would win the lock
//! back before a waiting reader had woken up. Here every thread must first pass a second mutex,
//! which the next thread in line holds while it waits.

use core::ops::{Deref, DerefMut};

use kernel::{
    new_condvar,
    prelude::*,
    sync::{
        atomic::{Atomic, Relaxed},
        CondVar, LockClassKey, Mutex, MutexGuard,
    },
};

struct Room<T> {
    value: T,
    closed: bool,
}

/// A fair mutex around a `T`, which can be closed during a system suspend.
#[pin_data]
pub struct Turns<T> {
    /// Held by the thread that is waiting for the value, so that the current owner cannot overtake
    /// it.
    #[pin]
    door: Mutex<()>,
    #[pin]
    room: Mutex<Room<T>>,
    #[pin]
    reopened: CondVar,
    /// The number of threads that are waiting for the lock.
    waiting: Atomic<u32>,
}

/// The guard of a locked [`Turns`], which gives access to the value.
pub struct Turn<'a, T>(MutexGuard<'a, Room<T>>);

impl<T: Unpin> Turns<T> {
    /// Creates an open mutex around `value`. Two such mutexes that are held together need different
    /// lockdep `classes`.
    pub fn new(value: T, classes: [Pin<&'static LockClassKey>; 2]) -> impl PinInit<Self> {
        pin_init!(Self {
            door <- Mutex::new((), c"Turns::door", classes[0]),
            room <- Mutex::new(Room { value, closed: false }, c"Turns::room", classes[1]),
            reopened <- new_condvar!(),
            waiting: Atomic::new(0),
        })
    }

    /// Locks the mutex even while it is closed. Use this only for work that does not touch the
    /// hardware.
    pub(crate) fn peek(&self) -> Turn<'_, T> {
        self.waiting.add(1, Relaxed);
        let _door = self.door.lock();
        let room = self.room.lock();
        self.waiting.fetch_sub(1, Relaxed);
        Turn(room)
    }

    /// Locks the mutex. While it is closed, this sleeps until it is reopened.
    pub fn take(&self) -> Turn<'_, T> {
        let mut turn = self.peek();
        while turn.0.closed {
            self.reopened.wait(&mut turn.0);
        }
        turn
    }

    /// Returns true if another thread is waiting, so that the owner should unlock soon.
    pub(crate) fn is_wanted(&self) -> bool {
        self.waiting.load(Relaxed) > 0
    }

    /// Waits for the current owner to unlock, and then blocks [`Turns::take`] until
    /// [`Turns::reopen`].
    pub(crate) fn close(&self) {
        self.peek().0.closed = true;
    }

    /// Runs `prepare` on the value, and then lets the blocked threads continue.
    pub(crate) fn reopen(&self, prepare: impl FnOnce(&mut T)) {
        let mut turn = self.peek();
        prepare(&mut turn);
        turn.0.closed = false;
        self.reopened.notify_all();
    }
}

impl<T> Deref for Turn<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.value
    }
}

impl<T: Unpin> DerefMut for Turn<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0.value
    }
}
