// SPDX-License-Identifier: GPL-2.0

//! The properties of the device tree that both drivers take.

use flash_abstractions::delay::sleep_exactly;
use kernel::{
    device::{property::Property, Bound, Device},
    prelude::*,
    regulator,
    str::CString,
};
use nexflash::{
    chip::Settings,
    map::Layout,
    part::{Bus, Part},
};

/// No data sheet gives a time from power-up to the first command.
const POWER_UP_US: u32 = 1000;

/// The node of a device. What is wrong with it is logged.
#[derive(Clone, Copy)]
pub struct Node<'a>(pub &'a Device<Bound>);

impl Node<'_> {
    /// Whether it has this property.
    pub fn has(self, name: &CStr) -> bool {
        self.0
            .fwnode()
            .is_some_and(|node| node.property_present(name))
    }

    /// The value of a property, unless it is missing or of another type.
    pub fn get<T: Property>(self, name: &CStr) -> Option<T> {
        self.0.fwnode()?.property_read(name).optional()
    }

    /// The same, but a missing one has the value `default`.
    pub fn number(self, name: &CStr, default: u32) -> Option<u32> {
        match self.has(name) {
            true => self.get(name),
            false => Some(default),
        }
    }

    /// Logs `cause`, and gives the probe's error code.
    pub fn refuse(self, cause: &str) -> Error {
        dev_err!(self.0, "{cause}\n");
        EINVAL
    }

    /// Logs that `error` has come of the GPIO line in `property`, and passes it on.
    pub fn unclaimed(self, property: &str, error: Error) -> Error {
        if error != EPROBE_DEFER {
            dev_err!(self.0, "cannot claim the line in {property}: {error:?}\n");
        }
        error
    }

    /// Turns on `vcc-supply` until the device is unbound. That must come before any pin is driven.
    pub fn power_up(self) -> Result {
        if self.has(c"vcc-supply") {
            regulator::devm_enable(self.0, c"vcc").inspect_err(|&error| {
                if error != EPROBE_DEFER {
                    dev_err!(self.0, "cannot turn on vcc-supply: {error:?}\n");
                }
            })?;
            sleep_exactly(POWER_UP_US);
        }
        Ok(())
    }

    fn layout(self) -> Option<Layout> {
        const PROPERTY: &CStr = c"nexflash,sector-map";
        if !self.has(PROPERTY) {
            return Some(Layout::Packed);
        }
        let name: CString = self.get(PROPERTY)?;
        let mut layouts = Layout::ALL.into_iter();
        layouts.find(|layout| layout.name().as_bytes() == name.to_bytes())
    }
}

/// How a chip is to be used.
pub struct Usage {
    /// The part that the node names.
    pub(crate) named: Option<&'static Part>,
    pub(crate) layout: Layout,
    /// Whether erases are to bring blocks into format 2.
    pub(crate) format_2: bool,
    pub(crate) settings: Settings,
}

impl Usage {
    /// Reads the node of a chip on `bus`, whose `compatible` ends in `name`.
    #[inline(never)]
    pub fn read(node: Node<'_>, bus: Bus, name: Option<&str>) -> Result<Self> {
        let layout = node
            .layout()
            .ok_or_else(|| node.refuse("nexflash,sector-map must be \"packed\" or \"direct\""))?;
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
