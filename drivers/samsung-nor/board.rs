// SPDX-License-Identifier: GPL-2.0

//! What the device tree says of the chip and its pins.

use flash_abstractions::{gpio::Input, node::Node};
use kernel::prelude::*;

/// No chip is known that has both.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scheme {
    /// Section 1 of the note: 60h, three times.
    Sequence,
    /// Section 2: the DYB, the PPB, and all that guards those.
    Enhanced,
}

impl Scheme {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Sequence => "sequence",
            Self::Enhanced => "enhanced",
        }
    }
}

pub(crate) struct Board {
    pub(crate) scheme: Scheme,
    wp: Option<Input>,
    vpp: Option<Input>,
}

/// Which pins are known to be low.
#[derive(Clone, Copy)]
pub(crate) struct Pins {
    pub(crate) wp_low: bool,
    pub(crate) vpp_low: bool,
}

impl Board {
    pub(crate) fn read(node: Node<'_>) -> Result<Self> {
        let schemes = [Scheme::Sequence, Scheme::Enhanced];
        let scheme = node.either(c"samsung,protection", None, schemes, Scheme::name)?;
        if node.number(c"bank-width", 2) != Some(2) {
            return Err(node.refuse("bank-width must be 2"));
        }
        node.power_up()?;
        let line = |name, property| {
            Input::get(node.0, name).map_err(|error| node.unclaimed(property, error))
        };
        Ok(Self {
            scheme,
            wp: line(c"samsung,wp-sense", "samsung,wp-sense-gpios")?,
            vpp: line(c"samsung,vpp-sense", "samsung,vpp-sense-gpios")?,
        })
    }

    pub(crate) fn pins(&self) -> Pins {
        let [wp_low, vpp_low] = [&self.wp, &self.vpp].map(|line| {
            line.as_ref()
                .is_some_and(|line| line.is_active() == Ok(true))
        });
        Pins { wp_low, vpp_low }
    }
}
