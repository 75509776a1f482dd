// SPDX-License-Identifier: GPL-2.0

//! What the bytes of a sector mean. See Documentation/format.rst.

#[cfg(CONFIG_MTD_NX25F_KUNIT_TEST)]
mod tests;

use core::ops::Range;

use flash_abstractions::bch;
use kernel::prelude::*;

use crate::geometry::{distance, Image, SECTOR_SIZE, TAG};

pub(crate) const OOB_SIZE: usize = 24;
pub(crate) const PAGE_SIZE: usize = SECTOR_SIZE - OOB_SIZE;

/// Zero in the mark of a bad block, and FFh otherwise.
pub(crate) const FLAG: Range<usize> = 1..3;
pub(crate) const FREE: Range<usize> = 3..11;
pub(crate) const ECC: Range<usize> = 11..OOB_SIZE;
pub(crate) const DATA: Range<usize> = OOB_SIZE..SECTOR_SIZE;

/// How many wrong bits a sector survives.
pub(crate) const STRENGTH: usize = 8;

/// An erased sector.
pub(crate) static BLANK: Image = {
    let mut image = [0xff; SECTOR_SIZE];
    image[0] = TAG;
    image
};

/// What a marked sector holds in its free bytes. With the flag alone, one random sector in 26
/// would pass for a mark.
const SIGNATURE: &[u8; 8] = b"BADBLOCK";

/// The OOB bytes that the code covers. The data follows them in the code word, and then the ECC.
const COVERED: Range<usize> = FLAG.start..FREE.end;
const COVERED_SIZE: usize = COVERED.end - COVERED.start;
const MESSAGE_SIZE: usize = COVERED_SIZE + PAGE_SIZE;
const ECC_SIZE: usize = ECC.end - ECC.start;
const FIELD_ORDER: u8 = 13;

type Parity = [u8; ECC_SIZE];

/// Puts the mark of a bad block into a sector.
pub(crate) fn mark(image: &mut Image) {
    image[0] = TAG;
    image[FLAG].fill(0);
    image[FREE].copy_from_slice(SIGNATURE);
}

/// Recognises a mark in the first bytes of a sector. It does without the ECC, which a worn sector
/// is beyond.
pub(crate) fn is_marked(head: &[u8; FREE.end]) -> bool {
    distance(&head[FLAG], &[0, 0]) <= 4 && distance(&head[FREE], SIGNATURE) <= 8
}

/// Whether a sector is the tag and then one byte over and over, as a factory's test may leave it.
/// No damage makes that of a sector with an ECC.
pub(crate) fn is_test_pattern(image: &Image) -> bool {
    image[0] == TAG && image[2..].iter().all(|&byte| byte == image[1])
}

/// The error-correcting code.
pub(crate) struct Codec {
    code: bch::Code<STRENGTH, ECC_SIZE>,
    /// Turns the parity of an erased sector into all FFh.
    mask: Parity,
}

impl Codec {
    pub(crate) fn new() -> Result<Self> {
        let mut codec = Self {
            code: bch::Code::new(FIELD_ORDER)?,
            mask: [0xff; ECC_SIZE],
        };
        codec.mask = codec.ecc(&BLANK);
        Ok(codec)
    }

    fn ecc(&mut self, image: &Image) -> Parity {
        let mut ecc = self.code.parity(&[&image[COVERED], &image[DATA]]);
        for (byte, mask) in ecc.iter_mut().zip(self.mask) {
            *byte ^= mask;
        }
        ecc
    }

    /// Fills in the tag and the ECC.
    pub(crate) fn seal(&mut self, image: &mut Image) {
        let ecc = self.ecc(image);
        image[0] = TAG;
        image[ECC].copy_from_slice(&ecc);
    }

    /// Whether no bit needs correcting.
    pub(crate) fn is_clean(&mut self, image: &Image) -> bool {
        self.ecc(image) == image[ECC]
    }

    fn errors(&mut self, image: &Image) -> Option<bch::Errors<STRENGTH>> {
        let computed = self.ecc(image);
        // The mask is in both, and cancels out.
        self.code
            .locate(MESSAGE_SIZE as u16, image[ECC].try_into().ok()?, &computed)
    }

    pub(crate) fn is_correctable(&mut self, image: &Image) -> bool {
        self.errors(image).is_some()
    }

    /// Corrects a sector and counts its wrong bits, or leaves it as it is if there are too many.
    pub(crate) fn correct(&mut self, image: &mut Image) -> Option<u32> {
        let errors = self.errors(image)?;
        for bit in errors.bits() {
            let byte = match bit / 8 {
                byte @ ..COVERED_SIZE => COVERED.start + byte,
                byte @ COVERED_SIZE..MESSAGE_SIZE => DATA.start + (byte - COVERED_SIZE),
                byte => ECC.start + (byte - MESSAGE_SIZE),
            };
            *image.get_mut(byte)? ^= 1 << (bit % 8);
        }
        let count = errors.bits().len();
        count.try_into().ok()
    }
}
