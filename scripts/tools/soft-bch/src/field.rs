// SPDX-License-Identifier: GPL-2.0

//! Arithmetic in GF(2^m).

pub(crate) struct Field {
    powers: Vec<u16>,
    logarithms: Vec<usize>,
}

impl Field {
    /// `polynomial` must be primitive.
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

    /// How many elements are not zero.
    pub(crate) fn order(&self) -> usize {
        self.powers.len()
    }

    /// A power of the primitive element.
    pub(crate) fn power(&self, exponent: usize) -> u16 {
        // Most exponents are the sum of two others, and a division is slow.
        let reduced = exponent.checked_sub(self.order()).unwrap_or(exponent);
        match self.powers.get(reduced) {
            Some(&power) => power,
            None => self.powers[exponent % self.order()],
        }
    }

    /// `x` times that power.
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

    /// `b` must not be zero.
    pub(crate) fn quotient(&self, a: u16, b: u16) -> u16 {
        self.scale(a, self.order() - self.logarithms[usize::from(b)])
    }
}
