// SPDX-License-Identifier: GPL-2.0

//! What any simulator needs. Nothing here knows the chip.

mod counters;
mod image;
mod node;
mod random;
mod time;
mod timeline;
#[cfg(CONFIG_DEBUG_FS)]
mod words;

pub(crate) use counters::Counters;
pub(crate) use image::ImageFile;
pub(crate) use node::Node;
pub(crate) use random::Random;
pub(crate) use time::{Nanos, MICROSECOND, SECOND};
pub(crate) use timeline::Timeline;
#[cfg(CONFIG_DEBUG_FS)]
pub(crate) use words::{number, Expected, Outcome, Words};
