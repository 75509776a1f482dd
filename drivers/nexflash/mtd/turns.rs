// SPDX-License-Identifier: GPL-2.0

//! A lock that threads get in turn, and that is closed while the system sleeps.
//!
//! With a plain mutex, a long erase that unlocks between pages would win the lock back before a
//! waiting reader had woken up.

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

/// The lock.
#[pin_data]
pub struct Turns<T> {
    /// Held by the thread that is next.
    #[pin]
    door: Mutex<()>,
    #[pin]
    room: Mutex<Room<T>>,
    #[pin]
    reopened: CondVar,
    waiting: Atomic<u32>,
}

/// Its guard.
pub struct Turn<'a, T>(MutexGuard<'a, Room<T>>);

impl<T: Unpin> Turns<T> {
    /// Puts `value` under one. Locks that are held together need `classes` of their own.
    pub fn new(value: T, classes: [Pin<&'static LockClassKey>; 2]) -> impl PinInit<Self> {
        pin_init!(Self {
            door <- Mutex::new((), c"Turns::door", classes[0]),
            room <- Mutex::new(Room { value, closed: false }, c"Turns::room", classes[1]),
            reopened <- new_condvar!(),
            waiting: Atomic::new(0),
        })
    }

    /// Takes a turn even while the lock is closed, for work that leaves the hardware alone.
    pub(crate) fn peek(&self) -> Turn<'_, T> {
        self.waiting.add(1, Relaxed);
        let _door = self.door.lock();
        let room = self.room.lock();
        self.waiting.fetch_sub(1, Relaxed);
        Turn(room)
    }

    /// Waits for a turn, and for the lock to be open.
    pub fn take(&self) -> Turn<'_, T> {
        let mut turn = self.peek();
        while turn.0.closed {
            self.reopened.wait(&mut turn.0);
        }
        turn
    }

    /// Whether the thread whose turn it is should end it soon.
    pub(crate) fn is_wanted(&self) -> bool {
        self.waiting.load(Relaxed) > 0
    }

    /// Waits for the present turn to end, and holds up all further ones.
    pub(crate) fn close(&self) {
        self.peek().0.closed = true;
    }

    /// Lets threads in again, after `prepare`.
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
