// SPDX-License-Identifier: GPL-2.0

//! A BCH code with lookup tables of its own.

use core::ptr::{self, NonNull};

use kernel::prelude::*;

use crate::bindings;

/// A Bose-Chaudhuri-Hocquenghem (BCH) code that corrects up to `T` bit errors in a message, with
/// `BYTES` bytes of parity.
///
/// # Invariants
///
/// The `struct bch_control` is valid, its `t` is `T` and its `ecc_bytes` is `BYTES`. Nothing else
/// uses it during a call of a method, or after this value has been dropped.
pub struct Code<const T: usize, const BYTES: usize>(pub(super) NonNull<bindings::bch_control>);

// SAFETY: The structure is plain memory. It holds scratch space, so its users take `&mut self`.
unsafe impl<const T: usize, const BYTES: usize> Send for Code<T, BYTES> {}

/// The positions of the bit errors that [`Code::locate`] has found.
pub struct Errors<const T: usize> {
    positions: [c_uint; T],
    count: usize,
}

impl<const T: usize> Errors<T> {
    /// Iterates over the error positions. Bit `N` of byte `B` has the position `8 * B + N`, where
    /// the bytes of the parity are numbered after those of the message.
    pub fn bits(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        let positions = self.positions.iter().take(self.count);
        positions.map(|&position| position as usize)
    }
}

impl<const T: usize, const BYTES: usize> Code<T, BYTES> {
    /// Builds the tables for GF(2^`m`), with the library's default polynomial.
    ///
    /// Fails with `EINVAL` unless `m` is 13 to 15, `T` is 1 to 32, and `BYTES` is `m * T` bits
    /// rounded up to bytes. Fails with `ENOMEM` if the library lacks memory, or was built for other
    /// constant parameters.
    pub fn new(m: u8) -> Result<Self> {
        Self::check_parameters(m)?;
        // SAFETY: The parameters are within the library's ranges.
        let raw = unsafe { bindings::bch_init(m.into(), T.try_into()?, 0, false) };
        // INVARIANT: The library sets `ecc_bytes` by the formula that has been checked.
        NonNull::new(raw).map(Self).ok_or(ENOMEM)
    }

    pub(super) fn check_parameters(m: u8) -> Result {
        // The library sizes its buffers for a generator polynomial of the full degree `m * t`.
        // Within these limits the polynomial always has that degree.
        let has_full_degree = (13..=15).contains(&m) && (1..=32).contains(&T);
        match has_full_degree && (usize::from(m) * T).div_ceil(8) == BYTES {
            true => Ok(()),
            false => Err(EINVAL),
        }
    }

    /// Computes the parity of the message that is the concatenation of `parts`.
    pub fn parity(&mut self, parts: &[&[u8]]) -> [u8; BYTES] {
        let mut parity = [0; BYTES];
        for part in parts
            .iter()
            .flat_map(|part| part.chunks(c_int::MAX as usize))
        {
            let len = part.len() as c_uint;
            // SAFETY: We have the structure to ourselves. The call reads `len` bytes of the part,
            // and updates `ecc_bytes` bytes of parity, which by the invariant is `BYTES`.
            unsafe {
                bindings::bch_encode(self.0.as_ptr(), part.as_ptr(), len, parity.as_mut_ptr())
            };
        }
        parity
    }

    /// Finds the bit errors in a message of `len` bytes, given the parity that was stored with it
    /// and the parity computed from it now. Returns `None` if there are more than `T` errors, or if
    /// the message is too long for the code.
    pub fn locate(
        &mut self,
        len: u16,
        stored: &[u8; BYTES],
        computed: &[u8; BYTES],
    ) -> Option<Errors<T>> {
        let mut positions = [0; T];
        // SAFETY: We have the structure to ourselves. Given both parities the call reads no
        // message. It reads `BYTES` bytes of each and writes at most `T` positions.
        let count = unsafe {
            bindings::bch_decode(
                self.0.as_ptr(),
                ptr::null(),
                len.into(),
                stored.as_ptr(),
                computed.as_ptr(),
                ptr::null(),
                positions.as_mut_ptr(),
            )
        };
        let count = count.try_into().ok()?;
        Some(Errors { positions, count })
    }
}

impl<const T: usize, const BYTES: usize> Drop for Code<T, BYTES> {
    fn drop(&mut self) {
        // SAFETY: By the invariant the structure is valid, and nothing uses it after this.
        unsafe { bindings::bch_free(self.0.as_ptr()) };
    }
}
