// SPDX-License-Identifier: GPL-2.0

//! NXS, the two-wire protocol of the NX26F parts, bit-banged on GPIO lines.
//!
//! A host implements [`Pins`] for its lines and [`BusAccess`] for its locking, and then creates an
//! [`Nxs`] link for each chip. Documentation/two-wire.rst describes the protocol, and lists what is
//! only assumed about it.

mod link;
mod wires;

pub use link::{BusAccess, Nxs};
pub use wires::{Pins, Wires, CLOCKS_HZ, DEFAULT_HZ, MAX_LOW_US};
