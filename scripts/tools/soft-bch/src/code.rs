// SPDX-License-Identifier: GPL-2.0

//! The BCH encoder and decoder.
//!
//! Encoding divides by the generator polynomial a byte at a time, with a table. Decoding computes
//! the syndromes, derives the error locator polynomial with the Berlekamp-Massey algorithm, and
//! finds its roots with a Chien search.

use std::collections::BTreeSet;

use crate::field::Field;

/// A BCH code whose parity fits in `WORDS` words of 128 bits.
pub struct Code<const WORDS: usize = 1> {
    field: Field,
    /// The number of bit errors that the code corrects.
    strength: usize,
    parity_bits: usize,
    /// For each byte value, its remainder by the generator polynomial, aligned to the highest bit.
    remainders: [[u128; WORDS]; 256],
}

/// Shifts `register` left by `bits` (1 to 127), and XORs `term` into it. Word 0 is the most
/// significant.
fn shifted<const WORDS: usize>(
    register: [u128; WORDS],
    bits: u32,
    term: &[u128; WORDS],
) -> [u128; WORDS] {
    std::array::from_fn(|word| {
        let carry = register
            .get(word + 1)
            .map_or(0, |next| next >> (128 - bits));
        ((register[word] << bits) | carry) ^ term[word]
    })
}

impl<const WORDS: usize> Code<WORDS> {
    /// Builds the code that corrects `strength` bit errors, over the field of the primitive
    /// `polynomial`. Returns `None` if the parity would be shorter than a byte or longer than
    /// `WORDS` words.
    pub fn new(polynomial: u16, strength: usize) -> Option<Self> {
        let field = Field::new(polynomial);
        let degree = polynomial.ilog2() as usize;
        // The generator of a binary code has, with each root, all repeated squares of that root.
        let squares = |odd: usize| (0..degree).map(move |times| odd << times);
        let exponents = (1..2 * strength).step_by(2).flat_map(squares);
        let roots: BTreeSet<usize> = exponents.map(|exponent| exponent % field.order()).collect();
        let parity_bits = Some(roots.len()).filter(|bits| (8..=128 * WORDS).contains(bits))?;

        // Multiply out the generator polynomial, with its highest term first.
        let mut generator = vec![1];
        for root in roots {
            generator.push(0);
            for at in (1..generator.len()).rev() {
                generator[at] ^= field.scale(generator[at - 1], root);
            }
        }
        let mut divisors = [[0; WORDS]; 2];
        for (at, &term) in generator[1..].iter().enumerate() {
            divisors[1][at / 128] |= u128::from(term) << (127 - at % 128);
        }
        let shift = |register: [u128; WORDS], _| {
            shifted(register, 1, &divisors[(register[0] >> 127) as usize])
        };
        let remainders = std::array::from_fn(|byte| {
            let register =
                std::array::from_fn(|word| if word == 0 { (byte as u128) << 120 } else { 0 });
            (0..8).fold(register, shift)
        });
        Some(Self {
            field,
            strength,
            parity_bits,
            remainders,
        })
    }

    /// Computes the parity of the concatenation of `parts`. The parity fills the result from its
    /// first byte on, and the remaining bits are zero.
    pub fn parity(&self, parts: &[&[u8]]) -> [[u8; 16]; WORDS] {
        let step = |register: [u128; WORDS], &byte: &u8| {
            shifted(
                register,
                8,
                &self.remainders[usize::from((register[0] >> 120) as u8 ^ byte)],
            )
        };
        parts
            .iter()
            .copied()
            .flatten()
            .fold([0; WORDS], step)
            .map(u128::to_be_bytes)
    }

    /// Finds the bit errors in a message of `len` bytes, from the parity `stored` with it and the
    /// parity `computed` from it as read. Returns `None` if there are more than the code corrects.
    ///
    /// Each position is `8 * B + N` for bit `N` of byte `B`. Bytes from `len` on are the parity's.
    pub fn locate(&self, len: usize, stored: &[u8], computed: &[u8]) -> Option<Vec<usize>> {
        let bits = 8 * len + self.parity_bits;
        let differs = |bit: usize| {
            let byte = |parity: &[u8]| parity.get(bit / 8).copied().unwrap_or(0);
            (byte(stored) ^ byte(computed)) & (0x80 >> (bit % 8)) != 0
        };
        let terms: Vec<usize> = (0..self.parity_bits)
            .filter(|&bit| differs(bit))
            .map(|bit| self.parity_bits - 1 - bit)
            .collect();
        let syndrome = |n: usize| {
            terms
                .iter()
                .fold(0, |sum, term| sum ^ self.field.power(n * term))
        };
        let syndromes: Vec<u16> = (1..=2 * self.strength).map(syndrome).collect();

        let locator = self.locator(&syndromes);
        let count = locator.len() - 1;
        if count > self.strength || bits > self.field.order() || !self.splits(&locator) {
            return None;
        }
        let is_wrong = |term: &usize| {
            let inverse = self.field.order() - term;
            locator
                .iter()
                .rev()
                .fold(0, |sum, &factor| self.field.scale(sum, inverse) ^ factor)
                == 0
        };
        let wrong: Vec<usize> = (0..bits)
            .filter(is_wrong)
            .take(count)
            .map(|term| (bits - 1 - term) ^ 7)
            .collect();
        (wrong.len() == count).then_some(wrong)
    }

    /// Returns whether `polynomial` has as many distinct roots in the field as its degree, which
    /// holds exactly if it divides x^(2^m) - x. This test rejects most uncorrectable messages far
    /// faster than a Chien search would.
    fn splits(&self, polynomial: &[u16]) -> bool {
        let degree = polynomial.len() - 1;
        if degree < 2 || polynomial[degree] == 0 {
            return polynomial[degree] != 0;
        }
        let mut x = vec![0; degree];
        x[1] = 1;
        let square = |factor: Vec<u16>, _| {
            let mut rest = vec![0; 2 * degree - 1];
            for (power, &term) in factor.iter().enumerate() {
                rest[2 * power] = self.field.product(term, term);
            }
            for shift in (0..degree - 1).rev() {
                let ratio = self
                    .field
                    .quotient(rest[shift + degree], polynomial[degree]);
                for (term, &other) in rest[shift..].iter_mut().zip(polynomial) {
                    *term ^= self.field.product(other, ratio);
                }
            }
            rest.truncate(degree);
            rest
        };
        (0..self.field.order().count_ones()).fold(x.clone(), square) == x
    }

    /// Computes the error locator polynomial, lowest term first, with the Berlekamp-Massey
    /// algorithm.
    fn locator(&self, syndromes: &[u16]) -> Vec<u16> {
        let (mut locator, mut previous) = (vec![1], vec![1]);
        let mut previous_discrepancy = 1;
        for known in 0..syndromes.len() {
            previous.insert(0, 0);
            let terms = locator.iter().zip(syndromes[..=known].iter().rev());
            let discrepancy = terms.fold(0, |sum, (&a, &b)| sum ^ self.field.product(a, b));
            if discrepancy == 0 {
                continue;
            }
            let mut updated = locator.clone();
            updated.resize(locator.len().max(previous.len()), 0);
            let ratio = self.field.quotient(discrepancy, previous_discrepancy);
            for (term, &other) in updated.iter_mut().zip(&previous) {
                *term ^= self.field.product(other, ratio);
            }
            if updated.len() > locator.len() {
                (previous, previous_discrepancy) = (locator, discrepancy);
            }
            locator = updated;
        }
        locator
    }
}
