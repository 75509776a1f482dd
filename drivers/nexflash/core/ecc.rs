// SPDX-License-Identifier: GPL-2.0

//! The error-correcting code (ECC) of a page, a binary BCH code. See Documentation/format.rst.

use crate::{
    format::{Format, PageData, DATA},
    page::PAGE_SIZE,
};

/// How many wrong bits in a page the ECC corrects.
pub const STRENGTH: usize = 8;

/// The order m of the Galois field GF(2^m) over which the BCH code is defined.
pub const FIELD_ORDER: u8 = 13;

/// The size of the ECC of one page, in bytes.
pub const PARITY_SIZE: usize = 13;

/// The parity of a message: its remainder after division by the code's generator polynomial.
pub type Parity = [u8; PARITY_SIZE];

/// The wrong bits of a code word, each as `8 * B + N` for bit `N` of byte `B`. The parity follows
/// the message.
pub type Errors = [Option<u16>; STRENGTH];

/// An implementation of the BCH code with [`FIELD_ORDER`] and [`STRENGTH`]. Its results must equal
/// those of the kernel's `lib/bch.c`.
pub trait Bch {
    /// Computes the parity of the message that `parts` make up.
    fn parity(&mut self, parts: &[&[u8]]) -> Parity;

    /// Finds the wrong bits in a message of `len` bytes, from the parity stored with it and the
    /// parity computed from it. Returns `None` if there are too many.
    fn locate(&mut self, len: u16, stored: &Parity, computed: &Parity) -> Option<Errors>;
}

/// Computes and checks the ECC of pages in one [`Format`].
pub struct Codec<B> {
    bch: B,
    format: &'static Format,
    /// The mask that is XORed into every parity, so that the ECC of an erased page is all FFh.
    mask: Parity,
}

impl<B: Bch> Codec<B> {
    /// Makes a codec for `format`, under which an erased page has a valid ECC.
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

    /// Fills in the tag byte of each sector and the ECC of a page, which makes it ready to be
    /// programmed.
    pub fn seal(&mut self, content: &mut PageData) {
        let ecc = self.ecc(content);
        self.format.tag(content);
        content[self.format.ecc.clone()].copy_from_slice(&ecc);
    }

    /// Puts a bad-block mark into sector `index` of a page that has a valid ECC. The ECC is computed
    /// anew, unless the mark overwrites a part of it.
    pub fn mark(&mut self, content: &mut PageData, index: usize) {
        self.format.mark(content, index);
        if !self.format.marks_over_ecc {
            self.seal(content);
        }
    }

    /// Whether a bad-block mark has overwritten half of the page's ECC, and the other half matches
    /// the data. That happens only with sectors of 264 bytes.
    pub fn is_clean_but_marked(&mut self, content: &PageData) -> bool {
        self.format.marks_over_ecc
            && (0..self.format.sectors).any(|index| {
                let mut expected = *content;
                self.seal(&mut expected);
                self.mark(&mut expected, index);
                expected == *content
            })
    }

    /// Locates the wrong bits of a page. Returns `None` if there are too many.
    pub(crate) fn errors(&mut self, content: &PageData) -> Option<Errors> {
        let computed = self.ecc(content);
        let stored: &Parity = content[self.format.ecc.clone()].try_into().ok()?;
        if computed == *stored {
            return Some([None; STRENGTH]);
        }
        let len = self.format.covered().len() + PAGE_SIZE;
        // Both parities include `self.mask`, so it cancels out.
        self.bch.locate(len as u16, stored, &computed)
    }

    /// Whether [`Codec::correct`] would succeed.
    pub fn is_correctable(&mut self, content: &PageData) -> bool {
        self.errors(content).is_some()
    }

    /// Corrects a page and returns the number of its wrong bits. If there are too many, returns
    /// `None` and leaves the page as it is.
    pub fn correct(&mut self, content: &mut PageData) -> Option<u32> {
        let errors = self.errors(content)?;
        Some(self.invert(content, &errors))
    }

    /// Inverts the bits of a page that `errors` lists, and returns their number.
    pub(crate) fn invert(&self, content: &mut PageData, errors: &Errors) -> u32 {
        let (covered, mut count) = (self.format.covered(), 0);
        for bit in errors.iter().flatten() {
            let byte = usize::from(bit / 8);
            let offset = match byte.checked_sub(covered.len()) {
                None => covered.start + byte,
                Some(byte @ ..PAGE_SIZE) => DATA.start + byte,
                Some(byte) => self.format.ecc.start + (byte - PAGE_SIZE),
            };
            if let Some(byte) = content.get_mut(offset) {
                *byte ^= 1 << (bit % 8);
            }
            count += 1;
        }
        count
    }
}
