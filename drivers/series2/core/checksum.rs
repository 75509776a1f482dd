// SPDX-License-Identifier: GPL-2.0

//! A 64-bit checksum, for comparing data on a card without keeping a copy of it.

/// An odd number with well-mixed bits: 2^64 divided by the golden ratio.
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// The checksum of the bytes so far. Each step is reversible, so two inputs that differ in only one
/// 8-byte word never have the same checksum.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Checksum(pub(crate) u64);

impl Checksum {
    /// Adds `bytes`, whose length is a multiple of 8.
    pub(crate) fn update(&mut self, mut bytes: &[u8]) {
        while let Some((word, rest)) = bytes.split_first_chunk() {
            let product = (self.0 ^ u64::from_le_bytes(*word)).wrapping_mul(MULTIPLIER);
            self.0 = product ^ (product >> 32);
            bytes = rest;
        }
    }
}
