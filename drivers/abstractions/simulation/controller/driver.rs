// SPDX-License-Identifier: GPL-2.0

//! The trait that a simulated SPI controller implements, and the description of its limits.

use kernel::prelude::*;

use super::message::Message;

/// A simulated SPI controller, with one chip select, 8-bit words and all four clock modes.
pub trait Controller: Send + Sync {
    /// Performs a whole message, including chip select and all delays. May sleep.
    fn transfer(&self, message: &Message<'_>) -> Result;

    /// Called from `spi_setup()` with the device's `max_speed_hz`: when the device is added, and
    /// whenever its driver changes its settings.
    fn set_up(&self, _hz: u32) {}

    /// Which chip-select delays the controller claims to support. This is asked once, at
    /// registration.
    fn select_delays(&self) -> DelaySupport {
        DelaySupport::Any
    }
}

/// The chip-select delays (setup, hold and inactive) that a controller claims to support.
#[derive(Clone, Copy, PartialEq)]
pub enum DelaySupport {
    /// The controller accepts delays in any unit.
    Any,
    /// The controller accepts only delays in clock cycles, and fails `spi_setup()` for others.
    Cycles,
    /// The controller has no `set_cs_timing` callback, so it neither promises nor refuses any
    /// delay.
    None,
}

/// The limits of an SPI controller. The SPI core enforces the clocks and the duplex mode, but only
/// reports the sizes to drivers.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The slowest clock that the controller can generate.
    pub min_speed_hz: u32,
    /// The fastest clock that the controller can generate.
    pub max_speed_hz: u32,
    /// The most bytes in one transfer.
    pub max_transfer_size: usize,
    /// The most bytes in all the transfers of one message together.
    pub max_message_size: usize,
    /// Whether a transfer can only send or receive, and not do both at once.
    pub half_duplex: bool,
}
