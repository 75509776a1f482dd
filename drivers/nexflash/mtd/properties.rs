// SPDX-License-Identifier: GPL-2.0

//! The device-tree properties that the SPI and the two-wire driver have in common.

use flash_abstractions::node::Node;
use kernel::prelude::*;
use nexflash::{
    chip::Settings,
    map::Layout,
    part::{Bus, Part},
};

/// The bus-independent settings from a chip's device-tree node.
pub struct NodeConfig {
    /// The part that the node's `compatible` names.
    pub(crate) named: Option<&'static Part>,
    /// The sector map, from `nexflash,sector-map`.
    pub(crate) layout: Layout,
    /// Whether an erase converts its block to sector format 2 (in which an erase programs only one
    /// sector), from `nexflash,format`.
    pub(crate) format_2: bool,
    pub(crate) settings: Settings,
}

impl NodeConfig {
    /// Reads the node of a chip on `bus`, and logs any invalid property. `name` is the part name
    /// from the matched `compatible`.
    pub fn read(node: Node<'_>, bus: Bus, name: Option<&str>) -> Result<Self> {
        let layout = node.one_of(
            c"nexflash,sector-map",
            Some(Layout::Packed),
            Layout::ALL,
            Layout::name,
        )?;
        let format_2 = match (node.number_or(c"nexflash,format", 1), layout) {
            (Some(1), _) => false,
            (Some(2), Layout::Packed) => true,
            (Some(2), _) => {
                return Err(node.err_probe("nexflash,format = <2> needs the packed map"))
            }
            _ => return Err(node.err_probe("nexflash,format must be <1> or <2>")),
        };
        let (named, read_only) = (name.and_then(Part::named), node.has(c"read-only"));
        Ok(Self {
            named,
            layout,
            format_2,
            settings: Settings {
                presumed: named.unwrap_or(Part::default_for(bus)),
                read_only,
                // A rescue needs the direct map, because the packed map depends on the list of
                // restricted sectors.
                rescue: read_only && layout == Layout::Direct,
            },
        })
    }
}
