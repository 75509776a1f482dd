// SPDX-License-Identifier: GPL-2.0

//! The error-correcting code of a page. See Documentation/format.rst.

use crate::{
    format::{Format, PageData, DATA},
    page::PAGE_SIZE,
};

/// How many wrong bits a page survives.
pub const STRENGTH: usize = 8;

/// The code works in GF(2^this).
pub const FIELD_ORDER: u8 = 13;

/// The bytes of parity.
pub const PARITY_SIZE: usize = 13;

/// The remainder of a message.
pub type Parity = [u8; PARITY_SIZE];

/// The wrong bits of a code word, each as `8 * B + N` for bit `N` of byte `B`. The parity follows
/// the message.
pub type Errors = [Option<u16>; STRENGTH];

/// The binary BCH code of these constants, as Linux's library computes it.
pub trait Bch {
    /// Computes the parity of the message that `parts` make up.
    fn parity(&mut self, parts: &[&[u8]]) -> Parity;

    /// Finds the wrong bits in a message of `len` bytes, from the parity stored with it and the
    /// parity computed from it. Returns `None` if there are too many.
    fn locate(&mut self, len: u16, stored: &Parity, computed: &Parity) -> Option<Errors>;
}

/// The code, applied to pages of one format.
pub struct Codec<B> {
    bch: B,
    format: &'static Format,
    /// Turns the parity of an erased page into all FFh.
    mask: Parity,
}

impl<B: Bch> Codec<B> {
    /// Makes the erased page a code word.
    pub fn new(bch: B, format: &'static Format) -> Self {
        let mask = [0xff; PARITY_SIZE];
        let mut codec = Self { bch, format, mask };
        codec.mask = codec.ecc(&format.blank());
        codec
    }

    fn ecc(&mut self, content: &PageData) -> Parity {
        let mut ecc = self
            .bch
            .parity(&[&content[self.format.covered()], &content[DATA]]);
        for (byte, mask) in ecc.iter_mut().zip(self.mask) {
            *byte ^= mask;
        }
        ecc
    }

    /// Fills in the tags and the ECC.
    pub fn seal(&mut self, content: &mut PageData) {
        let ecc = self.ecc(content);
        self.format.tag(content);
        content[self.format.ecc.clone()].copy_from_slice(&ecc);
    }

    /// Puts a mark into sector `index` of a sealed page, and keeps as much of the code as it can.
    pub fn mark(&mut self, content: &mut PageData, index: usize) {
        self.format.mark(content, index);
        if !self.format.marks_over_ecc {
            self.seal(content);
        }
    }

    /// Whether no bit needs correcting.
    pub fn is_clean(&mut self, content: &PageData) -> bool {
        self.ecc(content) == content[self.format.ecc.clone()]
    }

    /// Whether a mark has taken the place of half of the code, and the other half finds no error.
    pub fn is_clean_but_marked(&mut self, content: &PageData) -> bool {
        self.format.marks_over_ecc
            && (0..self.format.sectors).any(|index| {
                let mut expected = *content;
                self.seal(&mut expected);
                self.mark(&mut expected, index);
                expected == *content
            })
    }

    fn errors(&mut self, content: &PageData) -> Option<Errors> {
        let computed = self.ecc(content);
        let stored = content[self.format.ecc.clone()].try_into().ok()?;
        let len = self.format.covered().len() + PAGE_SIZE;
        // The mask is in both, and cancels out.
        self.bch.locate(len as u16, stored, &computed)
    }

    /// Whether [`Codec::correct`] would succeed.
    pub fn is_correctable(&mut self, content: &PageData) -> bool {
        self.errors(content).is_some()
    }

    /// Corrects a page and counts its wrong bits, or leaves it as it is if there are too many.
    pub fn correct(&mut self, content: &mut PageData) -> Option<u32> {
        let (covered, mut count) = (self.format.covered(), 0);
        for bit in self.errors(content)?.into_iter().flatten() {
            let byte = usize::from(bit / 8);
            let place = match byte.checked_sub(covered.len()) {
                None => covered.start + byte,
                Some(byte @ ..PAGE_SIZE) => DATA.start + byte,
                Some(byte) => self.format.ecc.start + (byte - PAGE_SIZE),
            };
            *content.get_mut(place)? ^= 1 << (bit % 8);
            count += 1;
        }
        Some(count)
    }
}
