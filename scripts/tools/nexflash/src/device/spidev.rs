// SPDX-License-Identifier: GPL-2.0

//! The core's SPI bus, on a spidev device.
//!
//! The chip needs a delay between chip select and the clock, which spidev cannot request. So the
//! first and the last byte of each message are sent at a slower *edge clock*, whose half period is
//! long enough. The edge clock is also set as the device's clock, because some controllers ignore
//! the clock of a single transfer.

use std::{
    fs, io,
    os::unix::fs::FileTypeExt,
    path::{Path, PathBuf},
};

use anyhow::{anyhow, bail, ensure, Context, Result};
use nexflash::{
    chip::spi::{Timing, Wire},
    part::Part,
};
use spidev::{SpiModeFlags, Spidev, SpidevOptions, SpidevTransfer};

use super::{
    system::controller_error,
    transport::{edge_hz, Clocks, Transport},
};
use crate::cli::SpiOptions;

/// Maps `/dev/spidevB.C` to the sysfs directory of its SPI device. Returns `None` for other paths.
fn sysfs_path(path: &Path) -> Option<PathBuf> {
    let path = fs::canonicalize(path).unwrap_or(path.to_owned());
    let address = path
        .strip_prefix("/dev")
        .ok()?
        .to_str()?
        .strip_prefix("spidev")?;
    Some(format!("/sys/bus/spi/devices/spi{address}").into())
}

/// Returns the NexFlash part that the device tree names for this SPI device, if it names one.
pub fn named_part(path: &Path) -> Option<&'static Part> {
    let alias = fs::read_to_string(sysfs_path(path)?.join("modalias")).ok()?;
    Part::named(alias.trim_end().strip_prefix("spi:")?)
}

/// Returns true if `path` is a character device, or the name that a spidev device would have.
pub fn is_device_node(path: &Path) -> bool {
    sysfs_path(path).is_some()
        || fs::metadata(path).is_ok_and(|file| file.file_type().is_char_device())
}

/// Fails if the SPI device exists but spidev is not bound to it. The error lists the commands that
/// bind spidev.
fn check_driver(path: &Path) -> Result<()> {
    let Some(folder) = sysfs_path(path).filter(|folder| folder.exists()) else {
        return Ok(());
    };
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    let bind_commands = format!(
        "  echo spidev >{}/driver_override\n  echo {name} >/sys/bus/spi/drivers/spidev/bind",
        folder.display()
    );
    match fs::read_link(folder.join("driver")) {
        Ok(driver) if driver.ends_with("spidev") => Ok(()),
        Ok(driver) => bail!(
            "the driver {} has bound {name}. Unmount what is on it, and then:\n  echo {name} >{}/driver/unbind\n{bind_commands}",
            driver.file_name().unwrap_or_default().to_string_lossy(),
            folder.display(),
        ),
        Err(_) => bail!("spidev has not bound {name}. Load that module, and then:\n{bind_commands}"),
    }
}

/// An open spidev device. Dropping it restores the device's mode and clock.
pub struct Spi {
    device: Spidev,
    /// The mode and clock that the device had when it was opened.
    original_options: SpidevOptions,
    /// The clocks of the latest message. The edge clock is currently set as the device's clock, and
    /// is `None` before the first message.
    clocks: Clocks,
    max_message: usize,
    sent: Vec<u8>,
    received: Vec<u8>,
}

impl Spi {
    /// Opens the spidev device at `path`, and locks it with `flock`.
    pub fn open(path: &Path, bus: &SpiOptions) -> Result<Self> {
        check_driver(path)?;
        let name = path.display();
        let device = Spidev::open(path).with_context(|| format!("cannot open {name}"))?;
        ensure!(
            is_device_node(path) && device.query_configuration().is_ok(),
            "{name} is no spidev device, as /dev/spidev0.0 is. For a programmer, give serprog:PORT or ch341a"
        );
        rustix::fs::flock(
            device.inner(),
            rustix::fs::FlockOperation::NonBlockingLockExclusive,
        )
        .map_err(|_| anyhow!("{name} is in use by another program"))?;
        Self::new(device, bus).with_context(|| format!("cannot set the SPI mode of {name}"))
    }

    /// Sets `device` to 8 bits a word and to SPI mode 0, or to mode 3 if `bus` asks for it.
    fn new(mut device: Spidev, bus: &SpiOptions) -> io::Result<Self> {
        let original_options = device.query_configuration()?;
        let inverted =
            original_options.spi_mode.unwrap_or(SpiModeFlags::empty()) & SpiModeFlags::SPI_CS_HIGH;
        // Mode 0 is the default, because it also works on controllers that bring SCK to its idle
        // level only after chip select has fallen.
        let mode = match bus.mode_3 {
            true => SpiModeFlags::SPI_MODE_3,
            false => SpiModeFlags::SPI_MODE_0,
        };
        device.configure(SpidevOptions::new().mode(mode | inverted).bits_per_word(8))?;
        Ok(Self {
            device,
            original_options,
            clocks: Clocks {
                send_hz: 0,
                receive_hz: 0,
                edge_hz: None,
            },
            max_message: bus.max_message as usize,
            sent: Vec::new(),
            received: Vec::new(),
        })
    }

    /// The device's `spi-max-frequency`, or `u32::MAX` if it has none.
    pub fn board_hz(&self) -> u32 {
        self.original_options
            .max_speed_hz
            .filter(|&hz| hz > 0)
            .unwrap_or(u32::MAX)
    }

    /// Sends `self.sent` and then fills `self.received`, in one SPI message.
    fn transfer(&mut self, timing: Timing) -> io::Result<()> {
        let edge_hz = edge_hz(timing);
        if Some(edge_hz) != self.clocks.edge_hz {
            self.device
                .configure(SpidevOptions::new().max_speed_hz(edge_hz))?;
        }
        self.clocks = Clocks {
            send_hz: timing.send_hz,
            receive_hz: timing.receive_hz,
            edge_hz: Some(edge_hz),
        };

        // Returns 1 if the outermost byte needs its own transfer at the edge clock, and else 0.
        let edge = |hz: u32, len: usize| usize::from(hz > edge_hz && len > 0);
        let (first, sent) = self.sent.split_at(edge(timing.send_hz, self.sent.len()));
        let ends = if self.received.is_empty() {
            edge(timing.send_hz, sent.len())
        } else {
            0
        };
        let (sent, last_sent) = sent.split_at(sent.len() - ends);
        let inner = self.received.len() - edge(timing.receive_hz, self.received.len());
        let (received, last) = self.received.split_at_mut(inner);

        let mut transfers = Vec::with_capacity(4);
        for (bytes, hz) in [
            (first, edge_hz),
            (sent, timing.send_hz),
            (last_sent, edge_hz),
        ] {
            transfers
                .extend((!bytes.is_empty()).then(|| with_speed(SpidevTransfer::write(bytes), hz)));
        }
        for (bytes, hz) in [(received, timing.receive_hz), (last, edge_hz)] {
            transfers
                .extend((!bytes.is_empty()).then(|| with_speed(SpidevTransfer::read(bytes), hz)));
        }
        self.device.transfer_multiple(&mut transfers)
    }
}

/// Restores the device's mode and clock. The kernel's SPI core keeps a device's mode after spidev
/// is unbound, so the next driver would inherit the tool's settings.
impl Drop for Spi {
    fn drop(&mut self) {
        // A failure means that the device is gone, so there is nothing left to restore.
        let _ = self.device.configure(&self.original_options);
    }
}

fn with_speed<'a, 'b>(mut transfer: SpidevTransfer<'a, 'b>, hz: u32) -> SpidevTransfer<'a, 'b> {
    transfer.speed_hz = hz;
    transfer
}

impl Wire for Spi {
    fn max_message(&self) -> usize {
        self.max_message
    }

    fn exchange(
        &mut self,
        timing: Timing,
        parts: &[&[u8]],
        response_len: usize,
    ) -> nexflash::Result<&mut [u8]> {
        self.sent.clear();
        parts.iter().for_each(|part| self.sent.extend(*part));
        self.received.resize(response_len, 0);
        self.transfer(timing)
            .map_err(|error| controller_error(error.raw_os_error()))?;
        Ok(&mut self.received)
    }
}

impl Transport for Spi {
    /// Returns the clocks that were requested. The controller may have used slower ones.
    fn clocks(&self) -> Clocks {
        self.clocks
    }
}
