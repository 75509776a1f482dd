// SPDX-License-Identifier: GPL-2.0

//! What a controller does for the SPI core.

use kernel::prelude::*;

use super::message::Message;

/// A controller with one chip select, 8-bit words and all four clock modes.
pub trait Controller: Send + Sync {
    /// Runs a message, chip select and delays included. It may sleep.
    fn transfer(&self, message: &Message<'_>) -> Result;

    /// Takes note of the device's own clock, when the device is added and at each change.
    fn set_up(&self, _hz: u32) {}

    /// What the controller tells the SPI core about chip-select delays.
    fn select_delays(&self) -> DelaySupport {
        DelaySupport::Any
    }
}

/// Which chip-select delays of a device a controller promises to keep.
#[derive(Clone, Copy, PartialEq)]
pub enum DelaySupport {
    /// Those in any unit.
    Any,
    /// Those in clock cycles. It refuses a device that has others.
    Cycles,
    /// It promises nothing, and refuses nothing.
    None,
}

/// What a controller can do. The SPI core enforces all but the sizes.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The slowest clock.
    pub min_speed_hz: u32,
    /// The fastest clock.
    pub max_speed_hz: u32,
    /// The most bytes in one transfer.
    pub max_transfer_size: usize,
    /// The most bytes in one message.
    pub max_message_size: usize,
    /// A transfer can send or receive, but not both.
    pub half_duplex: bool,
}
