// SPDX-License-Identifier: GPL-2.0

//! Arithmetic in the Galois field GF(2^m), by tables of logarithms.

/// The field GF(2^m). Its primitive element is called alpha below.
pub(crate) struct Field {
    /// The powers of the field's primitive element alpha, indexed by exponent.
    powers: Vec<u16>,
    /// The logarithm of each field element, to the base of the primitive element. Entry 0 is
    /// unused.
    logarithms: Vec<usize>,
}

impl Field {
    /// Builds the field that `polynomial` generates, which must be a primitive polynomial of degree
    /// m.
    pub(crate) fn new(polynomial: u16) -> Self {
        let size = 1 << polynomial.ilog2();
        let double = |&x: &u16| {
            Some(if x << 1 < size {
                x << 1
            } else {
                (x << 1) ^ polynomial
            })
        };
        let powers: Vec<u16> = std::iter::successors(Some(1), double)
            .take(usize::from(size) - 1)
            .collect();
        let mut logarithms = vec![0; size.into()];
        for (exponent, &power) in powers.iter().enumerate() {
            logarithms[usize::from(power)] = exponent;
        }
        Self { powers, logarithms }
    }

    /// Returns the number of non-zero elements, 2^m - 1.
    pub(crate) fn order(&self) -> usize {
        self.powers.len()
    }

    /// Returns the primitive element alpha to the power of `exponent`.
    pub(crate) fn power(&self, exponent: usize) -> u16 {
        // Most exponents are below twice the order, so a subtraction can replace the slow division.
        let reduced = exponent.checked_sub(self.order()).unwrap_or(exponent);
        match self.powers.get(reduced) {
            Some(&power) => power,
            None => self.powers[exponent % self.order()],
        }
    }

    /// Returns `x` times the primitive element alpha to the power of `exponent`.
    pub(crate) fn scale(&self, x: u16, exponent: usize) -> u16 {
        match x {
            0 => 0,
            _ => self.power(self.logarithms[usize::from(x)] + exponent),
        }
    }

    pub(crate) fn product(&self, a: u16, b: u16) -> u16 {
        match b {
            0 => 0,
            _ => self.scale(a, self.logarithms[usize::from(b)]),
        }
    }

    /// Returns `a` divided by `b`, which must not be zero.
    pub(crate) fn quotient(&self, a: u16, b: u16) -> u16 {
        self.scale(a, self.order() - self.logarithms[usize::from(b)])
    }
}
