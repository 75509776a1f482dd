// SPDX-License-Identifier: GPL-2.0

//! The code that the kernel's library provides to the driver.

use std::{cell::RefCell, collections::HashMap, sync::LazyLock};

use nexflash::ecc::{self, Errors, Parity, STRENGTH};
use soft_bch::Code;

static CODE: LazyLock<Code> = LazyLock::new(|| Code::new(0x201b, STRENGTH).unwrap());

thread_local! {
    /// A torn sector is decoded again and again, and that is where a long campaign's time goes.
    static SOLVED: RefCell<HashMap<(u16, Parity), Option<Errors>>> = RefCell::default();
}

pub struct Bch;

impl ecc::Bch for Bch {
    fn parity(&mut self, parts: &[&[u8]]) -> Parity {
        *CODE.parity(parts)[0].first_chunk().unwrap()
    }

    fn locate(&mut self, len: u16, stored: &Parity, computed: &Parity) -> Option<Errors> {
        let difference = std::array::from_fn(|n| stored[n] ^ computed[n]);
        SOLVED.with_borrow_mut(|solved| {
            if solved.len() > 100_000 {
                solved.clear();
            }
            *solved.entry((len, difference)).or_insert_with(|| {
                let bits = CODE.locate(len.into(), stored, computed)?;
                Some(std::array::from_fn(|n| bits.get(n).map(|&bit| bit as u16)))
            })
        })
    }
}
