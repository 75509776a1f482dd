// SPDX-License-Identifier: GPL-2.0

//! What a card needs of the place that it is plugged into.

use core::num::NonZeroU32;

use flash_abstractions::map::{Bus, Width};
use kernel::prelude::*;

/// The bus, and the pins beside it. The methods may sleep.
pub trait Slot: Send + Sync + 'static {
    /// The way to the card's memories.
    type Bus: Bus + ?Sized;

    /// That way.
    fn bus(&self) -> &Self::Bus;

    /// Turns the 12 V on, and waits for them; or turns them off.
    fn set_vpp(&self, on: bool) -> Result;

    /// False if the card is known to have been out.
    fn has_card(&self) -> bool;

    /// True if the card's switch is known to be set.
    fn is_write_protected(&self) -> bool;
}

/// What the owner of a slot has chosen.
#[derive(Clone, Copy)]
pub struct Settings {
    /// The widest cycle that the slot can make.
    pub width: Width,
    /// How many pairs of devices may draw on Vpp at once.
    pub max_active: NonZeroU32,
    /// Nothing on the card may change.
    pub read_only: bool,
}
