// SPDX-License-Identifier: GPL-2.0

//! The properties that a node brings along from `cfi-flash`, the binding of the kernel's `physmap`
//! driver. Each one either works as it does there, or fails the probe.
//!
//! The byte order is not handled here, but by [`flash_abstractions::map::cfi::Map`].

use flash_abstractions::node::Node;
use kernel::{device::Bound, platform, prelude::*, str::CString};

/// The partition parsers that `physmap` tries for a node without `linux,part-probe`, in the format
/// of that property.
const DEFAULT_PARSERS: &[u8] = b"cmdlinepart\0ofpart\0ofoldpart\0RedBoot\0";

/// The compatibles for which `physmap` has board-specific code, such as a switch for Vpp.
const BOARD_SPECIFIC: [&CStr; 3] = [
    c"arm,versatile-flash",
    c"cortina,gemini-flash",
    c"intel,ixp4xx-flash",
];

/// The settings for the MTD device that a `cfi-flash` node can have.
pub(crate) struct Settings {
    /// The value of `linux,mtd-name`.
    pub(crate) name: Option<CString>,
    /// The names of the partition parsers, each followed by a NUL.
    parsers: KVec<u8>,
}

impl Settings {
    /// Reads the node of `device`. Logs the cause and fails if it has a property that this driver
    /// cannot honour.
    pub(crate) fn read(device: &platform::Device<Bound>) -> Result<Self> {
        let node = Node(device.as_ref());
        let fwnode = node.0.fwnode().ok_or(ENODEV)?;
        if let Some(cause) = unsupported(device) {
            return Err(node.err_probe(cause));
        }
        let is_compatible =
            |name: &&CStr| fwnode.property_match_string(c"compatible", name).is_ok();
        if let Some(name) = BOARD_SPECIFIC.into_iter().find(is_compatible) {
            dev_err!(node.0, "{} needs physmap's code for that board\n", name);
            return Err(EINVAL);
        }

        let name = node.get(c"linux,mtd-name");
        if name.is_none() && node.has(c"linux,mtd-name") {
            return Err(node.err_probe("linux,mtd-name must be a string"));
        }
        let mut parsers = KVec::new();
        match fwnode.property_count_elem::<u8>(c"linux,part-probe") {
            Ok(len @ 1..) => {
                let property = fwnode.property_read_array_vec(c"linux,part-probe", len)?;
                parsers = property.required_by(node.0)?;
            }
            _ => parsers.extend_from_slice(DEFAULT_PARSERS, GFP_KERNEL)?,
        }
        if parsers.last() != Some(&0) {
            return Err(node.err_probe("linux,part-probe must be a list of strings"));
        }
        Ok(Self { name, parsers })
    }

    /// Returns the names of the partition parsers, in the order in which to try them.
    pub(crate) fn parsers(&self) -> Result<KVec<&CStr>> {
        let mut names = KVec::new();
        for name in self.parsers.split_inclusive(|&byte| byte == 0) {
            names.push(
                CStr::from_bytes_with_nul(name).map_err(|_| EINVAL)?,
                GFP_KERNEL,
            )?;
        }
        Ok(names)
    }
}

/// Returns the log message for the first property of `device` that this driver cannot honour.
fn unsupported(device: &platform::Device<Bound>) -> Option<&'static str> {
    let node = Node(device.as_ref());
    if node.number_or(c"bank-width", 2) != Some(2) {
        Some("bank-width must be 2")
    } else if node.number_or(c"device-width", 2) != Some(2) {
        Some("device-width must be 2")
    } else if device.resource_by_index(1).is_some() {
        Some("reg must have one range: give each chip its own node")
    } else if node.has(c"addr-gpios") {
        Some("addr-gpios is not supported: the whole chip must be memory-mapped")
    } else if node.has(c"use-advanced-sector-protection") {
        Some("use-advanced-sector-protection is for Spansion's commands: remove it")
    } else if node.has(c"clocks") && node.has(c"power-domains") {
        Some("clocks in a power domain need runtime PM, which this driver lacks")
    } else {
        None
    }
}
