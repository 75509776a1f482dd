// SPDX-License-Identifier: GPL-2.0

//! How the chip is wired and how it is to be used, from the device tree.

use flash_abstractions::{
    delay::sleep_exactly,
    gpio::{Edge, Input, Output},
    spi,
};
use kernel::{
    device::{Bound, Core, Device},
    prelude::*,
    regulator,
    str::CString,
};
use nexflash::{
    chip::{Pin1, Settings},
    map::Layout,
    part::Part,
};

use crate::host::Wiring;

/// The data sheet gives no time from power-up to the first command.
const POWER_UP_US: u32 = 1000;

pub(crate) struct Board {
    pub(crate) layout: Layout,
    /// Whether erases are to bring blocks into format 2.
    pub(crate) format_2: bool,
    pub(crate) settings: Settings,
    pub(crate) wiring: Wiring,
}

impl Board {
    /// Reads the properties and claims the pins. Logs what is wrong with them.
    #[inline(never)]
    pub(crate) fn read(spi: &spi::Device<Core<'_>>, presumed: &'static Part) -> Result<Self> {
        let device: &Device<Bound> = spi.as_ref();
        let flag = |name| {
            device
                .fwnode()
                .is_some_and(|node| node.property_present(name))
        };
        let refuse = |cause: &str| {
            dev_err!(device, "{cause}\n");
            EINVAL
        };
        let unclaimed = |property: &str, error: Error| {
            if error != EPROBE_DEFER {
                dev_err!(device, "cannot claim the line in {property}: {error:?}\n");
            }
            error
        };

        let mode = spi.mode();
        if mode.cpol != mode.cpha {
            return Err(refuse(
                "the chip needs SPI mode 0 or 3: give both spi-cpol and spi-cpha, or neither",
            ));
        }
        if mode.lsb_first {
            return Err(refuse(
                "the chip sends the highest bit first: remove spi-lsb-first",
            ));
        }
        let layout = layout(device)
            .ok_or_else(|| refuse("nexflash,sector-map must be \"packed\" or \"direct\""))?;
        let format_2 = match (format(device), layout) {
            (Some(1), _) => false,
            (Some(2), Layout::Packed) => true,
            (Some(2), _) => return Err(refuse("nexflash,format = <2> needs the packed map")),
            _ => return Err(refuse("nexflash,format must be <1> or <2>")),
        };

        // Before any pin is driven.
        if flag(c"vcc-supply") {
            regulator::devm_enable(device, c"vcc").inspect_err(|&error| {
                if error != EPROBE_DEFER {
                    dev_err!(device, "cannot turn on vcc-supply: {error:?}\n");
                }
            })?;
            sleep_exactly(POWER_UP_US);
        }

        let ready = Input::get(device, c"rb").map_err(|error| unclaimed("rb-gpios", error))?;
        if let Some(line) = &ready {
            // Other firmware may have made the pin a /HOLD input. The board may have a resistor.
            let _ = line.pull_up();
        }
        let pin1 = match (&ready, flag(c"nexflash,rb-open-drain")) {
            (Some(_), false) => Pin1::ReadyBusy,
            (Some(_), true) => Pin1::ReadyBusyOpenDrain,
            // An output must not fight the removable module's short to ground.
            (None, false) => Pin1::Unconnected,
            (None, true) => return Err(refuse("nexflash,rb-open-drain needs rb-gpios")),
        };
        let write_protect =
            Output::get(device, c"wp", true).map_err(|error| unclaimed("wp-gpios", error))?;

        Ok(Self {
            layout,
            format_2,
            settings: Settings {
                presumed,
                max_hz: spi.max_speed_hz().unwrap_or(u32::MAX),
                pin1: Some(pin1),
                alternate_oscillator: flag(c"nexflash,alternate-oscillator"),
                read_only: flag(c"read-only"),
                // The packed map cannot be laid out without the list of restricted sectors.
                rescue: flag(c"read-only") && layout == Layout::Direct,
            },
            wiring: Wiring {
                ready: ready
                    .map(|line| interrupt(device, line))
                    .transpose()?
                    .flatten(),
                write_protect,
            },
        })
    }
}

fn layout(device: &Device) -> Option<Layout> {
    const PROPERTY: &CStr = c"nexflash,sector-map";
    let Some(node) = device
        .fwnode()
        .filter(|node| node.property_present(PROPERTY))
    else {
        return Some(Layout::Packed);
    };
    let name: CString = node.property_read(PROPERTY).optional()?;
    let mut layouts = Layout::ALL.into_iter();
    layouts.find(|layout| layout.name().as_bytes() == name.to_bytes())
}

fn format(device: &Device) -> Option<u32> {
    const PROPERTY: &CStr = c"nexflash,format";
    match device
        .fwnode()
        .filter(|node| node.property_present(PROPERTY))
    {
        Some(node) => node.property_read(PROPERTY).optional(),
        None => Some(1),
    }
}

/// Not every GPIO line can interrupt, and the driver works without.
fn interrupt(device: &Device, line: Input) -> Result<Option<Edge>> {
    match Edge::request(line, device.name()) {
        Err(error) if error != EPROBE_DEFER => {
            dev_warn!(
                device,
                "the line in rb-gpios gives no interrupt ({error:?}): polling\n"
            );
            Ok(None)
        }
        result => result.map(Some),
    }
}
