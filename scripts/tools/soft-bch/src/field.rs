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
        self.powers[exponent % self.order()]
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

    /// Whether a polynomial, lowest term first, has as many different roots as its degree. Then it
    /// divides x^(2^m) - x. This is far quicker to see than the roots are to find.
    pub(crate) fn splits(&self, polynomial: &[u16]) -> bool {
        let degree = polynomial.len() - 1;
        if degree < 2 || polynomial[degree] == 0 {
            return degree < 2;
        }
        let mut x = vec![0; degree];
        x[1] = 1;
        let square = |old: Vec<u16>, _| {
            let mut new: Vec<u16> = old.iter().flat_map(|&term| [self.product(term, term), 0]).collect();
            for top in (degree..new.len()).rev() {
                let ratio = self.quotient(new[top], polynomial[degree]);
                for (term, &factor) in new[top - degree..].iter_mut().zip(polynomial) {
                    *term ^= self.product(factor, ratio);
                }
            }
            new.truncate(degree);
            new
        };
        (0..self.logarithms.len().ilog2()).fold(x.clone(), square) == x
    }

    /// `b` must not be zero.
    pub(crate) fn quotient(&self, a: u16, b: u16) -> u16 {
        self.scale(a, self.order() - self.logarithms[usize::from(b)])
    }
}
