// SPDX-License-Identifier: GPL-2.0

//! The board's description of the chip, read from the device tree.

use flash_abstractions::{gpio::Input, node::Node};
use kernel::prelude::*;

/// The set of protection commands that the chip understands. No known chip has both sets.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scheme {
    /// One volatile lock for each block, changed by three writes of 60h. See section 1 of Samsung's
    /// application note.
    Sequence,
    /// Enhanced block protection: a volatile bit (DYB) and a persistent bit (PPB) for each block, a
    /// PPB lock bit and a password. See section 2 of Samsung's application note.
    Enhanced,
}

impl Scheme {
    /// Returns the scheme's name in the `samsung,protection` property and in sysfs.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Sequence => "sequence",
            Self::Enhanced => "enhanced",
        }
    }

    /// Returns the other of the two protection schemes.
    pub(crate) fn other(self) -> Self {
        match self {
            Self::Sequence => Self::Enhanced,
            Self::Enhanced => Self::Sequence,
        }
    }
}

/// The settings and GPIO lines from the chip's device-tree node.
pub(crate) struct Board {
    pub(crate) scheme: Scheme,
    /// An input that is active while the chip's /WP pin is low.
    wp: Option<Input>,
    /// An input that is active while the chip's Vpp pin is low.
    vpp: Option<Input>,
}

/// The levels of the chip's two protection pins. A pin that the board cannot sense counts as high.
#[derive(Clone, Copy)]
pub(crate) struct Pins {
    pub(crate) wp_low: bool,
    pub(crate) vpp_low: bool,
}

impl Board {
    /// Parses the node, turns on the chip's supply, and claims the GPIO lines.
    pub(crate) fn read(node: Node<'_>) -> Result<Self> {
        let schemes = [Scheme::Sequence, Scheme::Enhanced];
        let scheme = node.one_of(c"samsung,protection", None, schemes, Scheme::name)?;
        node.power_up()?;
        let line = |name, property| {
            Input::get(node.0, name).map_err(|error| node.gpio_error(property, error))
        };
        Ok(Self {
            scheme,
            wp: line(c"samsung,wp-sense", "samsung,wp-sense-gpios")?,
            vpp: line(c"samsung,vpp-sense", "samsung,vpp-sense-gpios")?,
        })
    }

    /// Samples the /WP and Vpp sense lines.
    pub(crate) fn pins(&self) -> Pins {
        let [wp_low, vpp_low] = [&self.wp, &self.vpp].map(|line| {
            line.as_ref()
                .is_some_and(|line| line.is_active() == Ok(true))
        });
        Pins { wp_low, vpp_low }
    }
}
