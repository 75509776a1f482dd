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

struct Inner<T> {
    value: T,
    closed: bool,
}

/// A fair mutex around a `T`, which can be closed during a system suspend.
#[pin_data]
pub struct FairMutex<T> {
    /// Held by the thread that is waiting for the value, so that the current owner cannot overtake
    /// it.
    #[pin]
    next_in_line: Mutex<()>,
    #[pin]
    inner: Mutex<Inner<T>>,
    #[pin]
    reopened: CondVar,
    /// The number of threads that are waiting for the lock.
    waiting: Atomic<u32>,
}

/// The guard of a locked [`FairMutex`], which gives access to the value.
pub struct FairMutexGuard<'a, T>(MutexGuard<'a, Inner<T>>);

impl<T: Unpin> FairMutex<T> {
    /// Creates an open mutex around `value`. Two such mutexes that are held together need different
    /// lockdep `classes`.
    pub fn new(value: T, classes: [Pin<&'static LockClassKey>; 2]) -> impl PinInit<Self> {
        pin_init!(Self {
            next_in_line <- Mutex::new((), c"FairMutex::next_in_line", classes[0]),
            inner <- Mutex::new(Inner { value, closed: false }, c"FairMutex::inner", classes[1]),
            reopened <- new_condvar!(),
            waiting: Atomic::new(0),
        })
    }

    /// Locks the mutex even while it is closed. Use this only for work that does not touch the
    /// hardware.
    pub(crate) fn lock_even_if_closed(&self) -> FairMutexGuard<'_, T> {
        self.waiting.add(1, Relaxed);
        let _next_in_line = self.next_in_line.lock();
        let inner = self.inner.lock();
        self.waiting.fetch_sub(1, Relaxed);
        FairMutexGuard(inner)
    }

    /// Locks the mutex. While it is closed, this sleeps until it is reopened.
    pub fn lock(&self) -> FairMutexGuard<'_, T> {
        let mut guard = self.lock_even_if_closed();
        while guard.0.closed {
            self.reopened.wait(&mut guard.0);
        }
        guard
    }

    /// Returns true if another thread is waiting, so that the owner should unlock soon.
    pub(crate) fn is_contended(&self) -> bool {
        self.waiting.load(Relaxed) > 0
    }

    /// Waits for the current owner to unlock, and then blocks [`FairMutex::lock`] until
    /// [`FairMutex::reopen`].
    pub(crate) fn close(&self) {
        self.lock_even_if_closed().0.closed = true;
    }

    /// Runs `prepare` on the value, and then lets the blocked threads continue.
    pub(crate) fn reopen(&self, prepare: impl FnOnce(&mut T)) {
        let mut guard = self.lock_even_if_closed();
        prepare(&mut guard);
        guard.0.closed = false;
        self.reopened.notify_all();
    }
}

impl<T> Deref for FairMutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.value
    }
}

impl<T: Unpin> DerefMut for FairMutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0.value
    }
}
