// SPDX-License-Identifier: GPL-2.0

//! Opens a programmer or a spidev device, and probes the SPI chip behind it.

use std::path::Path;

use anyhow::{bail, Context, Result};
use nexflash::chip::{
    self,
    spi::{self, Grade, Options},
};

use super::{
    address::Address,
    advice::with_fault_advice,
    ch341a::Ch341a,
    probe::{probe, Access},
    serial,
    serprog::Serprog,
    system::System,
    transport::Controller,
};
#[cfg(target_os = "linux")]
use super::{gpio, spidev};
use crate::cli::SpiOptions;

/// The default SPI clock, which is slow enough for jumper wires.
const DEFAULT_HZ: u32 = 4_000_000;

/// The driver core's SPI protocol layer, on any transport.
pub type Link = spi::Spi<System, Controller>;
/// A probed NX25F chip.
pub type Chip = chip::Chip<Link>;

/// Returns true if `argument` names a device through which a chip is reached, and false for a file.
pub fn is_device(argument: &Path) -> bool {
    match Address::parse(argument) {
        Ok(Address::Path(path)) => is_device_node(path),
        _ => true,
    }
}

#[cfg(target_os = "linux")]
fn is_device_node(path: &Path) -> bool {
    spidev::is_device_node(path)
}

#[cfg(not(target_os = "linux"))]
fn is_device_node(path: &Path) -> bool {
    path.starts_with("/dev") && !path.starts_with("/dev/fd") && path != Path::new("/dev/stdin")
}

fn link(controller: Controller, max_hz: u32) -> Link {
    let options = Options {
        max_hz,
        pin1: None,
        alternate_oscillator: false,
    };
    Link::new(System::new(), controller, options)
}

/// Probes the chip on the device that `argument` names. Other instances of this program are kept
/// out until the chip is dropped.
pub fn open(argument: &Path, bus: &SpiOptions, access: Access) -> Result<Chip> {
    let max_hz = bus.speed.unwrap_or(DEFAULT_HZ);
    // The probe starts with the timing of the slowest grade, so a programmer must be able to keep it.
    let (timing, max_message) = (Grade::SLOWEST.timing(max_hz), bus.max_message as usize);
    let controller = match Address::parse(argument)? {
        Address::Path(path) => return open_spidev(path, bus, access),
        _ if bus.mode_3 => bail!("a programmer has only SPI mode 0: leave out --mode-3"),
        Address::Ch341a => {
            Controller::new(Ch341a::open(timing, max_message).map_err(with_fault_advice)?)
        }
        Address::Serprog { port, baud } => {
            Serprog::start(serial::open(port, baud)?, baud, timing, max_message)
                .map(Controller::new)
                .map_err(with_fault_advice)
                .with_context(|| format!("cannot use the programmer on {port}"))?
        }
    };
    probe(link(controller, max_hz), access, None, "")
}

#[cfg(target_os = "linux")]
fn open_spidev(path: &Path, bus: &SpiOptions, access: Access) -> Result<Chip> {
    anyhow::ensure!(
        !gpio::is_gpio(path),
        "only info, dump, unpack and verify work on two wires: a write that is preempted corrupts its sector. The driver nx26f can write"
    );
    let spi = spidev::Spi::open(path, bus)?;
    let max_hz = bus.speed.unwrap_or(DEFAULT_HZ.min(spi.board_hz()));
    probe(
        link(Controller::new(spi), max_hz),
        access,
        spidev::named_part(path),
        ". If the controller drops chip select between transfers, give it a GPIO in cs-gpios",
    )
}

#[cfg(not(target_os = "linux"))]
fn open_spidev(path: &Path, _: &SpiOptions, _: Access) -> Result<Chip> {
    bail!(
        "{} names no programmer, and only Linux has spidev and GPIO devices: give serprog:PORT or ch341a",
        path.display()
    )
}
