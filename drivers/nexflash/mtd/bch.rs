// SPDX-License-Identifier: GPL-2.0

//! Connects the core's error-correcting code to the kernel's BCH library.

use flash_abstractions::bch;
use kernel::prelude::*;
use nexflash::ecc::{self, Errors, Parity, FIELD_ORDER, PARITY_SIZE, STRENGTH};

/// A BCH encoder and decoder with the parameters of the NexFlash sector formats.
pub struct Bch(bch::SharedCode<STRENGTH, PARITY_SIZE>);

impl Bch {
    /// Computes the library's lookup tables, unless another chip has them already.
    pub fn new() -> Result<Self> {
        bch::SharedCode::new(FIELD_ORDER).map(Self)
    }
}

impl ecc::Bch for Bch {
    fn parity(&mut self, parts: &[&[u8]]) -> Parity {
        self.0.parity(parts)
    }

    fn locate(&mut self, len: u16, stored: &Parity, computed: &Parity) -> Option<Errors> {
        let errors = self.0.locate(len, stored, computed)?;
        let mut bits = errors.bits();
        Some(core::array::from_fn(|_| bits.next().map(|bit| bit as u16)))
    }
}
