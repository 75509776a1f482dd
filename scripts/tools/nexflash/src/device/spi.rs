// SPDX-License-Identifier: GPL-2.0

//! spidev, as the core's SPI bus.
//!
//! It has no chip-select delays, and some controllers ignore the clock of a transfer. So each
//! message starts and ends with a byte whose half period is delay enough, and that is also the
//! clock that the device is given.

use std::io;

use nexflash::chip::spi::{Timing, Wire};
use spidev::{SpiModeFlags, Spidev, SpidevOptions, SpidevTransfer};

use super::system::controller_error;
use crate::cli::Bus;

pub struct Spi {
    device: Spidev,
    /// How the board has set the device up.
    original_options: SpidevOptions,
    /// The clock that the device has been given.
    edge_hz: u32,
    max_message: usize,
    sent: Vec<u8>,
    received: Vec<u8>,
}

impl Spi {
    pub fn new(mut device: Spidev, bus: &Bus) -> io::Result<Self> {
        let original_options = device.query_configuration()?;
        let inverted =
            original_options.spi_mode.unwrap_or(SpiModeFlags::empty()) & SpiModeFlags::SPI_CS_HIGH;
        // Mode 0 is safe even where SCK gets its idle level only after /CS has fallen.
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

    /// The fastest clock that the board's description allows.
    pub fn board_hz(&self) -> u32 {
        self.original_options
            .max_speed_hz
            .filter(|&hz| hz > 0)
            .unwrap_or(u32::MAX)
    }

    /// The clock at both ends of the last message.
    pub fn edge_hz(&self) -> u32 {
        self.edge_hz
    }

    fn transfer(&mut self, timing: Timing) -> io::Result<()> {
        let period = (2 * timing.select_ns).max(timing.deselect_ns).max(1);
        let edge_hz = timing.send_hz.min(1_000_000_000 / u32::from(period));
        if edge_hz != self.edge_hz {
            self.device
                .configure(SpidevOptions::new().max_speed_hz(edge_hz))?;
            self.edge_hz = edge_hz;
        }

        // How many bytes at an end need a transfer of their own.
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

/// The mode outlasts spidev, and the next driver would take it for the board's.
impl Drop for Spi {
    fn drop(&mut self) {
        // This fails if the device has gone, and then nothing is left to put back.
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
