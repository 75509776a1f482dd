// SPDX-License-Identifier: GPL-2.0

//! The SPI chip's command decoder.
//!
//! [`Port`] receives the bytes of one period of chip select, and keeps their state in a `Frame`. A
//! command passes through three stages: its `header`, its `data`, and its `end` when /CS rises.

mod data;
mod end;
mod frame;
mod header;
mod port;
mod timing;

pub(crate) use port::Port;
pub(crate) use timing::{Clock, Interval};
