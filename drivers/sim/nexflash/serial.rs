// SPDX-License-Identifier: GPL-2.0

//! The serial interface: commands as they are shifted in, answered and carried out.

mod data;
mod end;
mod frame;
mod header;
mod port;
mod timing;

pub(crate) use port::Port;
pub(crate) use timing::{Clock, Interval};
