// SPDX-License-Identifier: GPL-2.0

//! The interface between the card driver and a front end, such as a PCMCIA socket.

use core::num::NonZeroU32;

use flash_abstractions::map::{Bus, Width};
use kernel::prelude::*;

/// What the driver needs of the 12 V supply.
#[derive(Clone, Copy, PartialEq)]
pub enum Vpp {
    /// A write or an erase is about to start.
    On,
    /// All writes and erases have ended well. A slot whose supply is slow to rise may leave it on
    /// for a short while, in case another one follows.
    Idle,
    /// The supply must go off now.
    Off,
}

/// The place that a card is plugged into: its bus, its Vpp supply and its status pins. The methods
/// may sleep.
pub trait Slot: Send + Sync + 'static {
    /// The type of the bus that reaches the card's common and attribute memory.
    type Bus: Bus + ?Sized;

    /// The bus that reaches the card's common and attribute memory.
    fn bus(&self) -> &Self::Bus;

    /// Switches the 12 V supply. For [`Vpp::On`], waits until the voltage is stable.
    fn set_vpp(&self, vpp: Vpp) -> Result;

    /// Returns false if the card slot knows that the card is, or has been, removed.
    fn has_card(&self) -> bool;

    /// Returns true if the card slot knows that the card's write-protect switch is set.
    fn is_write_protected(&self) -> bool;
}

/// The configuration of a slot, from the device tree or from module parameters.
#[derive(Clone, Copy)]
pub struct Settings {
    /// The widest bus access that the card slot can make.
    pub width: Width,
    /// How many pairs of devices may draw on Vpp at once.
    pub max_active: NonZeroU32,
    /// Whether the driver must make no write cycle at all.
    pub read_only: bool,
    /// The size of the card in bytes, if the driver is not to measure it.
    pub forced_size: Option<usize>,
    /// Whether to identify the card by commands alone, whatever its CIS says.
    pub ignore_cis: bool,
}
