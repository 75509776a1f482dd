// SPDX-License-Identifier: GPL-2.0

//! A Series 2 flash card as an MTD device, wherever it is plugged in.
//!
//! The card is one to ten pairs of 28F008SA devices, each with a state machine of its own. They
//! write a byte at a time, erase blocks of 64 KiB in 1.6 s, and need 12 V for both. A front end
//! supplies a [`Slot`], and has the card in it [registered](register). See Documentation/cards.rst.

#![forbid(unsafe_code)]

mod arbiter;
mod card;
pub mod cis;
mod common_memory;
mod eeprom;
mod erase;
mod error;
mod identify;
mod io;
mod pair;
mod passive;
mod probe;
mod slot;
mod status;
mod sysfs;

pub use card::Card;
pub use probe::register;
pub use slot::{Settings, Slot};
