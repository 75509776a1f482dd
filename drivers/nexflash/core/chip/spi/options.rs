// SPDX-License-Identifier: GPL-2.0

//! The board's options for an SPI chip.

use super::registers::Pin1;

/// How an SPI chip is wired, and how its configuration register is to be set.
#[derive(Clone, Copy)]
pub struct Options {
    /// The fastest SPI clock that the board allows.
    pub max_hz: u32,
    /// The function to give pin 1. [`Pin1::Hold`] is written as [`Pin1::Unconnected`]. With `None`,
    /// the probe does not write the configuration register at all.
    pub pin1: Option<Pin1>,
    /// Whether the chip's charge pump is to use its alternate frequency, to avoid interference with
    /// other circuits.
    pub alternate_oscillator: bool,
}
