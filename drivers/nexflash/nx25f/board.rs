// SPDX-License-Identifier: GPL-2.0

//! Reads an SPI chip's wiring from its device-tree node.

use flash_abstractions::{
    gpio::{Edge, Input, Output},
    spi,
};
use kernel::{
    device::{Bound, Core, Device},
    prelude::*,
};
use nexflash::chip::spi::{Options, Pin1};
use nexflash_mtd::Node;

use crate::controller::Wiring;

/// The options for the core, and the claimed GPIO lines.
pub(crate) struct Board {
    pub(crate) options: Options,
    pub(crate) wiring: Wiring,
}

impl Board {
    /// Checks the SPI mode, turns on the supply and claims the GPIO lines. Logs the cause of a
    /// failure.
    pub(crate) fn read(spi: &spi::Device<Core<'_>>) -> Result<Self> {
        let device: &Device<Bound> = spi.as_ref();
        let node = Node(device);

        let mode = spi.mode();
        if mode.cpol != mode.cpha {
            return Err(node.err_probe(
                "the chip needs SPI mode 0 or 3: give both spi-cpol and spi-cpha, or neither",
            ));
        }
        if mode.lsb_first {
            return Err(
                node.err_probe("the chip sends the highest bit first: remove spi-lsb-first")
            );
        }
        node.power_up()?;

        let ready =
            Input::get(device, c"rb").map_err(|error| node.gpio_error("rb-gpios", error))?;
        if let Some(line) = &ready {
            // Other firmware may have made pin 1 a /HOLD input, which must be high. A failure is
            // ignored, because the board may have its own resistor.
            let _ = line.pull_up();
        }
        let pin1 = match (&ready, node.has(c"nexflash,rb-open-drain")) {
            (Some(_), false) => Pin1::ReadyBusy,
            (Some(_), true) => Pin1::ReadyBusyOpenDrain,
            // The removable module ties pin 1 to ground, so the pin must not become an output.
            (None, false) => Pin1::Unconnected,
            (None, true) => return Err(node.err_probe("nexflash,rb-open-drain needs rb-gpios")),
        };
        let write_protect =
            Output::get(device, c"wp", true).map_err(|error| node.gpio_error("wp-gpios", error))?;

        Ok(Self {
            options: Options {
                max_hz: spi.max_speed_hz().unwrap_or(u32::MAX),
                pin1: Some(pin1),
                alternate_oscillator: node.has(c"nexflash,alternate-oscillator"),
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

/// Requests the interrupt of the Ready/Busy line. Returns `None`, with a warning, if the line has
/// none; the driver then polls.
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
