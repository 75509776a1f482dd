// SPDX-License-Identifier: GPL-2.0

//! The BCH error-correcting code in software, for the core. It gives the same parity as the
//! kernel's BCH library, which the driver uses.

use std::sync::LazyLock;

use nexflash::ecc::{self, Errors, Parity, STRENGTH};
use soft_bch::Code;

static CODE: LazyLock<Code> =
    LazyLock::new(|| Code::new(0x201b, STRENGTH).expect("the constants fit"));

pub struct Bch;

impl ecc::Bch for Bch {
    fn parity(&mut self, parts: &[&[u8]]) -> Parity {
        let [parity] = CODE.parity(parts);
        std::array::from_fn(|at| parity[at])
    }

    fn locate(&mut self, len: u16, stored: &Parity, computed: &Parity) -> Option<Errors> {
        let bits = CODE.locate(len.into(), stored, computed)?;
        Some(std::array::from_fn(|n| bits.get(n).map(|&bit| bit as u16)))
    }
}
