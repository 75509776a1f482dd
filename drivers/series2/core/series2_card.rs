// SPDX-License-Identifier: GPL-2.0

//! The MTD driver for Series 2 linear flash cards, shared by the socket and window front ends.
//!
//! A card has two address spaces. *Common memory* holds the data. *Attribute memory* is a small
//! EEPROM that holds the Card Information Structure (CIS), in which the card describes itself.
//!
//! Common memory is made of byte-wide flash *devices*, such as the 28F008SA. Two devices form a
//! *pair*: one stores the even bytes and the other the odd bytes, and each is a *lane* of the pair.
//! Every device has its own write state machine, so pairs can work at the same time. On a 28F008SA an
//! erase takes 1.6 s for a block, and both writing and erasing need 12 V on the Vpp pins.
//!
//! Any other memory card is bound read-only. Identifying a card takes write cycles, which change one
//! word of a RAM card and then restore it. The driver makes none if the write-protect switch is set,
//! if the user has asked for a read-only card, or if the CIS shows that it cannot write the card.
//!
//! A front end implements [`Slot`] and calls [`register`]. Tables and figures that comments cite
//! are those of C-ONE's "Series 2 Flash Memory Card Product Specification". The user's manual is
//! Documentation/cards.rst.

#![forbid(unsafe_code)]

mod arbiter;
mod card;
mod checksum;
pub mod cis;
mod common_memory;
mod detect;
mod devices;
mod eeprom;
mod erase;
mod error;
mod identify;
mod io;
mod pair;
mod passive;
mod probe;
mod read_only;
pub mod size_scan;
mod slot;
mod status;
mod sysfs;

pub use card::Card;
pub use devices::JedecId;
pub use probe::register;
pub use slot::{Settings, Slot, Vpp};
