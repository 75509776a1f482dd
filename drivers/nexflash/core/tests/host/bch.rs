// SPDX-License-Identifier: GPL-2.0

//! The BCH code for the host tests, in place of the kernel's library.

use std::{cell::RefCell, collections::HashMap, sync::LazyLock};

use nexflash::ecc::{self, Errors, Parity, STRENGTH};
use soft_bch::Code;

static CODE: LazyLock<Code> = LazyLock::new(|| Code::new(0x201b, STRENGTH).unwrap());

thread_local! {
    /// The results of earlier corrections. A long test decodes the same torn sector many times.
    static SOLVED: RefCell<HashMap<(u16, Parity), Option<Errors>>> = RefCell::default();

    /// Recent messages and their parities, indexed by a hash. The model tests
    /// read the same pages after every step.
    static RECENT: RefCell<Vec<(Vec<u8>, Parity)>> = RefCell::new(vec![Default::default(); 1021]);
}

pub struct Bch;

impl ecc::Bch for Bch {
    fn parity(&mut self, parts: &[&[u8]]) -> Parity {
        let message = parts.concat();
        let words = message
            .chunks_exact(8)
            .map(|word| u64::from_le_bytes(word.try_into().unwrap()));
        let hash = words.fold(0, |hash: u64, word| hash.rotate_left(5) ^ word);
        RECENT.with_borrow_mut(|recent| {
            let count = recent.len();
            let entry = &mut recent[hash as usize % count];
            if entry.0 != message {
                *entry = (message, *CODE.parity(parts)[0].first_chunk().unwrap());
            }
            entry.1
        })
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
