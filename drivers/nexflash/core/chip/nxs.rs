// SPDX-License-Identifier: GPL-2.0

//! The NX26F parts, on the two wires of NXS. Documentation/two-wire.rst lists what is assumed.

mod link;
mod wires;

pub use link::{BusAccess, Nxs};
pub use wires::{Pins, Wires, CLOCKS_HZ, DEFAULT_HZ, MAX_LOW_US};
