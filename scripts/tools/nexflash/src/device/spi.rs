// SPDX-License-Identifier: GPL-2.0

//! The core's SPI bus, on a spidev device.
//!
//! The chip needs a delay between chip select and the clock, which spidev cannot request. So the
//! first and the last byte of each message are sent at a slower *edge clock*, whose half period is
//! long enough. The edge clock is also set as the device's clock, because some controllers ignore
//! the clock of a single transfer.

use std::io;

use nexflash::chip::spi::{Timing, Wire};
use spidev::{SpiModeFlags, Spidev, SpidevOptions, SpidevTransfer};

use super::system::controller_error;
use crate::cli::SpiOptions;

/// An open spidev device. Dropping it restores the device's mode and clock.
pub struct Spi {
    device: Spidev,
    /// The mode and clock that the device had when it was opened.
    original_options: SpidevOptions,
    /// The slower clock for the first and the last byte of a message, which is currently set as the
    /// device's clock. 0 before the first message.
    edge_hz: u32,
    max_message: usize,
    sent: Vec<u8>,
    received: Vec<u8>,
}

impl Spi {
    /// Sets `device` to 8 bits a word and to SPI mode 0, or to mode 3 if `bus` asks for it.
    pub fn new(mut device: Spidev, bus: &SpiOptions) -> io::Result<Self> {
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
            edge_hz: 0,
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

    /// The clock at which the first and the last byte of the latest message were sent.
    pub fn edge_hz(&self) -> u32 {
        self.edge_hz
    }

    /// Sends `self.sent` and then fills `self.received`, in one SPI message.
    fn transfer(&mut self, timing: Timing) -> io::Result<()> {
        let period = (2 * timing.select_ns).max(timing.deselect_ns).max(1);
        let edge_hz = timing.send_hz.min(1_000_000_000 / u32::from(period));
        if edge_hz != self.edge_hz {
            self.device
                .configure(SpidevOptions::new().max_speed_hz(edge_hz))?;
            self.edge_hz = edge_hz;
        }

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
