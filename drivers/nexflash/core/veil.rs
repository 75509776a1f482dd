// SPDX-License-Identifier: GPL-2.0

//! A sector in format 2 is the same sector in format 1, with some bits of its head inverted. That
//! pattern is its *veil*: it makes the stamp, and has the ECC cover the stamp and the sector's
//! number. Since the code is linear, a veil hides no wrong bit and adds none.

use crate::{
    ecc::{Bch, Parity},
    format::{DATA, WIDE},
    generation::{Generation, STAMP},
    sector::Sector,
};

/// Set in the number that the ECC covers, so that no sector's is zero, as in format 1.
const VERSION: u16 = 0x8000;

/// The parity of each bit of a 16-bit field, lowest first.
type Rows = [Parity; 16];

/// Puts veils on and takes them off, which is the same.
pub struct Veils {
    number: Rows,
    stamp: Rows,
}

impl Veils {
    /// Computes the tables.
    pub fn new(bch: &mut impl Bch) -> Self {
        static ZEROS: [u8; DATA.end] = [0; DATA.end];
        let message = WIDE.covered().len() + DATA.len();
        let mut rows = |zeros: usize| {
            core::array::from_fn(|bit| bch.parity(&[&(1u16 << bit).to_be_bytes(), &ZEROS[..zeros]]))
        };
        Self {
            number: rows(message),
            stamp: rows(message - STAMP.len()),
        }
    }

    /// The whole veil, on the OOB bytes of a page. Format 1 has none.
    pub fn toggle(&self, oob: &mut [u8], sector: Sector, generation: Generation) {
        if generation != Generation::ORIGINAL {
            self.toggle_number(oob, sector);
            self.toggle_stamp(oob, generation);
        }
    }

    /// The part that is the same in all generations. Without it, a page is a code word of format 1.
    pub(crate) fn toggle_number(&self, oob: &mut [u8], sector: Sector) {
        add(oob, &self.number, VERSION | sector.number());
    }

    /// The other part.
    pub(crate) fn toggle_stamp(&self, oob: &mut [u8], generation: Generation) {
        let change = generation.stamp().map(|byte| !byte);
        invert(&mut oob[STAMP], &change);
        add(oob, &self.stamp, u16::from_be_bytes(change));
    }
}

fn add(oob: &mut [u8], rows: &Rows, field: u16) {
    for (bit, row) in rows.iter().enumerate() {
        if field >> bit & 1 != 0 {
            invert(&mut oob[WIDE.ecc], row);
        }
    }
}

fn invert(bytes: &mut [u8], bits: &[u8]) {
    bytes
        .iter_mut()
        .zip(bits)
        .for_each(|(byte, bits)| *byte ^= bits);
}
