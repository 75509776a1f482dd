// SPDX-License-Identifier: GPL-2.0

//! BCH codes whose lookup tables exist once for all users, in any module.

use core::{mem::ManuallyDrop, ptr::NonNull};

use kernel::prelude::*;

use super::code::{Code, Errors};
use crate::{bindings, reclaim::without_reclaim_io};

kernel::sync::global_lock! {
    // SAFETY: The module's `init` initialises it, before any user of this crate runs.
    pub(crate) unsafe(uninit) static CODES: Mutex<KVec<Entry>> = KVec::new();
}

/// The tables of one code that is in use.
///
/// # Invariants
///
/// `control` comes from a [`Code`] with the parameters `m` and `t` that has not been dropped.
/// `users` is the number of [`SharedCode`] values that point to it, and is not zero.
pub(crate) struct Entry {
    m: u8,
    t: usize,
    control: NonNull<bindings::bch_control>,
    users: usize,
}

// SAFETY: The structure behind `control` is plain memory.
unsafe impl Send for Entry {}

/// A [`Code`] that shares its tables, of some 50 KiB, with all others that have the same
/// parameters. The last user frees them.
///
/// The library keeps its scratch space beside the tables, so each call holds a mutex, and may sleep.
///
/// # Invariants
///
/// The code's `struct bch_control` is that of an entry in `CODES` which counts this value as a user.
/// The code is used only while `CODES` is locked, which makes that use exclusive.
pub struct SharedCode<const T: usize, const BYTES: usize>(ManuallyDrop<Code<T, BYTES>>);

impl<const T: usize, const BYTES: usize> SharedCode<T, BYTES> {
    /// Finds or builds the tables for GF(2^`m`). Fails as [`Code::new`] does.
    pub fn new(m: u8) -> Result<Self> {
        Code::<T, BYTES>::check_parameters(m)?;
        // I/O that reclaim waits for may need the lock, which is held across the allocations.
        without_reclaim_io(|| Self::find_or_build(m))
    }

    fn find_or_build(m: u8) -> Result<Self> {
        let mut codes = CODES.lock();
        if let Some(entry) = codes.iter_mut().find(|entry| entry.m == m && entry.t == T) {
            entry.users = entry.users.checked_add(1).ok_or(ENOMEM)?;
            // INVARIANT: This user has been counted. `m` and `T` decide the size of the parity,
            // which `new` has checked to be `BYTES`.
            return Ok(Self(ManuallyDrop::new(Code(entry.control))));
        }
        let code = Code::new(m)?;
        let entry = Entry {
            m,
            t: T,
            control: code.0,
            users: 1,
        };
        codes.push(entry, GFP_KERNEL)?;
        // INVARIANT: The new entry counts this user, and `code` is not dropped.
        Ok(Self(ManuallyDrop::new(code)))
    }

    /// Computes the parity of the message that is the concatenation of `parts`.
    pub fn parity(&mut self, parts: &[&[u8]]) -> [u8; BYTES] {
        let _codes = CODES.lock();
        self.0.parity(parts)
    }

    /// Finds the bit errors in a message of `len` bytes: see [`Code::locate`].
    pub fn locate(
        &mut self,
        len: u16,
        stored: &[u8; BYTES],
        computed: &[u8; BYTES],
    ) -> Option<Errors<T>> {
        let _codes = CODES.lock();
        self.0.locate(len, stored, computed)
    }
}

impl<const T: usize, const BYTES: usize> Drop for SharedCode<T, BYTES> {
    fn drop(&mut self) {
        if remove_user(self.0 .0) {
            // SAFETY: This was the last user, and the code is not used again.
            unsafe { ManuallyDrop::drop(&mut self.0) };
        }
    }
}

/// Counts one user fewer for `control`. Returns true if that was the last, and its entry is gone.
fn remove_user(control: NonNull<bindings::bch_control>) -> bool {
    let mut codes = CODES.lock();
    let count = codes.len();
    codes.retain(|entry| {
        entry.users -= usize::from(entry.control == control);
        entry.users > 0
    });
    let was_last = codes.len() < count;
    // A static is never dropped, so the list's memory is freed here instead of at module exit.
    if codes.is_empty() {
        *codes = KVec::new();
    }
    was_last
}
