// SPDX-License-Identifier: GPL-2.0

//! Finds the devices through which a chip might be reached, without opening any of them.

use std::{fs, io::ErrorKind, path::Path};

use anyhow::{Context, Result};
use serial2::SerialPort;

use super::ch341a;

/// A device that is present. Whether a chip is connected to it is not known.
pub struct Candidate {
    /// The device, as the commands take it.
    pub address: String,
    pub description: String,
}

/// Describes the USB device that provides the serial `port`, from sysfs. Returns `None` for a port
/// that is not on USB, since a PC lists dozens of those whether they exist or not.
fn describe_usb_port(port: &Path) -> Option<String> {
    let tty = Path::new("/sys/class/tty").join(port.file_name()?);
    let folder = fs::canonicalize(tty.join("device")).ok()?;
    let usb = folder
        .ancestors()
        .find(|usb| usb.join("idVendor").exists())?;
    let attribute = |name| fs::read_to_string(usb.join(name)).unwrap_or_default();
    // The device chooses its product name, which must not send controls to the terminal.
    let product = attribute("product").replace(char::is_control, "");
    let (vendor_id, product_id) = (attribute("idVendor"), attribute("idProduct"));
    let text = format!("USB {}:{} {product}", vendor_id.trim(), product_id.trim());
    Some(format!("a serial port, {}", text.trim_end()))
}

fn serial_ports() -> Result<Vec<Candidate>> {
    let ports = match SerialPort::available_ports() {
        Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
        result => result.context("cannot list the serial ports")?,
    };
    let candidate = |port: &Path| {
        let description = match cfg!(target_os = "linux") {
            true => describe_usb_port(port)?,
            false => "a serial port".into(),
        };
        Some(Candidate {
            address: format!("serprog:{}", port.display()),
            description,
        })
    };
    Ok(ports.iter().filter_map(|port| candidate(port)).collect())
}

fn ch341as() -> Result<Vec<Candidate>> {
    let candidate = |device: nusb::DeviceInfo| Candidate {
        address: "ch341a".into(),
        description: format!(
            "a CH341A, USB bus {} device {:03}",
            device.bus_id(),
            device.device_address()
        ),
    };
    Ok(ch341a::find()?.into_iter().map(candidate).collect())
}

/// Only Linux has such devices. On another system the folder is missing, or has none.
fn spidevs() -> Result<Vec<Candidate>> {
    let candidate = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let (bus, chip_select) = name.strip_prefix("spidev")?.split_once('.')?;
        Some(Candidate {
            address: format!("/dev/{name}"),
            description: format!("SPI bus {bus}, chip select {chip_select}"),
        })
    };
    let entries = fs::read_dir("/dev").into_iter().flatten().flatten();
    Ok(entries.filter_map(candidate).collect())
}

/// Returns the programmers and spidev devices that are present, sorted by address. A kind of device
/// that cannot be listed gives a warning.
pub fn candidates() -> Vec<Candidate> {
    let mut all = Vec::new();
    for result in [ch341as(), serial_ports(), spidevs()] {
        match result {
            Ok(found) => all.extend(found),
            Err(error) => eprintln!("warning: {error:#}"),
        }
    }
    all.sort_by(|a, b| a.address.cmp(&b.address));
    all
}
