// SPDX-License-Identifier: GPL-2.0

//! The XOR mask that turns a sector of format 1 into one of format 2, and back.
//!
//! The mask changes only out-of-band (OOB) bytes. It writes the generation's stamp, and makes the
//! error-correcting code (ECC) cover that stamp and the sector's number. The code is linear, so
//! applying or removing the mask neither hides a wrong bit nor adds one.
//!
//! For the same reason a clean ECC says nothing about the generation: removing the mask of one
//! generation from a sector of another still leaves a code word. Only the stamp tells them apart.

use crate::{
    ecc::{Bch, Parity},
    format::{DATA, WIDE},
    generation::{Generation, STAMP},
    sector::Sector,
};

/// The bit that format 2 sets in the sector number that the ECC covers, so that even sector 0 of
/// sector format 2 fails the check of format 1.
const FORMAT_2_FLAG: u16 = 0x8000;

/// What each bit of a 16-bit field adds to the parity, lowest bit first.
type BitParities = [Parity; 16];

/// Tables for computing the XOR mask that binds the ECC of a sector in sector format 2 to the
/// sector's number and to its generation (its block's erase counter).
pub struct EccMask {
    number: BitParities,
    stamp: BitParities,
}

impl EccMask {
    /// Computes the tables from which the XOR mask for the ECC of any sector is built.
    pub fn new(bch: &mut impl Bch) -> Self {
        static ZEROS: [u8; DATA.end] = [0; DATA.end];
        let message = WIDE.covered().len() + DATA.len();
        let mut parities = |zeros: usize| {
            core::array::from_fn(|bit| bch.parity(&[&(1u16 << bit).to_be_bytes(), &ZEROS[..zeros]]))
        };
        Self {
            number: parities(message),
            stamp: parities(message - STAMP.len()),
        }
    }

    /// XORs the mask for `sector` and `generation` into the OOB bytes of a page, which applies the
    /// mask or removes it. Format 1 has no mask.
    pub fn toggle(&self, oob: &mut [u8], sector: Sector, generation: Generation) {
        if generation != Generation::FORMAT_1 {
            self.toggle_number(oob, sector);
            self.toggle_stamp(oob, generation);
        }
    }

    /// Toggles the part of the mask that depends on the sector's number. Once that part is removed,
    /// a sector of any generation is a code word of sector format 1, and can be corrected,
    /// including its stamp (the stored generation number).
    pub(crate) fn toggle_number(&self, oob: &mut [u8], sector: Sector) {
        add_parity(oob, &self.number, FORMAT_2_FLAG | sector.number());
    }

    /// Toggles the part of the ECC mask that depends on the generation: the stamp (the stored
    /// generation number) and its parity.
    pub(crate) fn toggle_stamp(&self, oob: &mut [u8], generation: Generation) {
        let change = generation.stamp().map(|byte| !byte);
        xor(&mut oob[STAMP], &change);
        add_parity(oob, &self.stamp, u16::from_be_bytes(change));
    }
}

fn add_parity(oob: &mut [u8], parities: &BitParities, field: u16) {
    for (bit, parity) in parities.iter().enumerate() {
        if field >> bit & 1 != 0 {
            xor(&mut oob[WIDE.ecc], parity);
        }
    }
}

fn xor(bytes: &mut [u8], bits: &[u8]) {
    bytes
        .iter_mut()
        .zip(bits)
        .for_each(|(byte, bits)| *byte ^= bits);
}
