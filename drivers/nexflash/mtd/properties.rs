// SPDX-License-Identifier: GPL-2.0

//! The properties of the device tree that both drivers take.

use flash_abstractions::node::Node;
use kernel::prelude::*;
use nexflash::{
    chip::Settings,
    map::Layout,
    part::{Bus, Part},
};

/// How a chip is to be used.
pub struct NodeConfig {
    /// The part that the node names.
    pub(crate) named: Option<&'static Part>,
    pub(crate) layout: Layout,
    /// Whether erases are to bring blocks into format 2.
    pub(crate) format_2: bool,
    pub(crate) settings: Settings,
}

impl NodeConfig {
    /// Reads the node of a chip on `bus`, whose `compatible` ends in `name`.
    #[inline(never)]
    pub fn read(node: Node<'_>, bus: Bus, name: Option<&str>) -> Result<Self> {
        let layout = node.either(
            c"nexflash,sector-map",
            Some(Layout::Packed),
            Layout::ALL,
            Layout::name,
        )?;
        let format_2 = match (node.number(c"nexflash,format", 1), layout) {
            (Some(1), _) => false,
            (Some(2), Layout::Packed) => true,
            (Some(2), _) => return Err(node.refuse("nexflash,format = <2> needs the packed map")),
            _ => return Err(node.refuse("nexflash,format must be <1> or <2>")),
        };
        let (named, read_only) = (name.and_then(Part::named), node.has(c"read-only"));
        Ok(Self {
            named,
            layout,
            format_2,
            settings: Settings {
                presumed: named.unwrap_or(Part::usual(bus)),
                read_only,
                // The packed map cannot be laid out without the list of restricted sectors.
                rescue: read_only && layout == Layout::Direct,
            },
        })
    }
}
