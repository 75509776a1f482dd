// SPDX-License-Identifier: GPL-2.0

//! Finding out that the chip is still the same.

use super::{command::Source, port::Port};
use crate::{
    fault::{Fault, Outcome},
    host::Wire,
    sector::Image,
};

/// The bytes that the chip was identified by.
pub(super) struct Fingerprint {
    pub(super) source: Source,
    pub(super) image: Image,
}

impl Fingerprint {
    /// Succeeds if the chip is the same, which also shows that the bus can carry a whole sector.
    pub(super) fn compare(&self, port: &mut Port<impl Wire>) -> Outcome {
        let mut found = self.image;
        port.read_whole(self.source, &mut found)?;
        let mut same = found == self.image;
        if same {
            return Ok(());
        }
        let inspect = &mut |image: &Image| same |= *image == self.image;
        let steady = port.read_steady(self.source, &mut found, inspect)?;
        match (same, steady) {
            (true, _) => Ok(()),
            (false, true) => Err(Fault::Swapped),
            (false, false) => Err(Fault::Garbled),
        }
    }
}
