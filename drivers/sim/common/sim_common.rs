// SPDX-License-Identifier: GPL-2.0

//! What any simulator needs. Nothing here knows a chip.

#![forbid(unsafe_code)]

pub mod bridge;
#[cfg(CONFIG_DEBUG_FS)]
pub mod files;
mod image;
mod node;
mod pace;
mod random;
mod referee;
mod store;
mod time;
mod timeline;
mod words;

pub use image::ImageFile;
pub use node::Node;
pub use pace::Pace;
pub use random::Random;
pub use referee::{Referee, Violation};
pub use store::Store;
pub use time::{Nanos, MICROSECOND, SECOND};
pub use timeline::Timeline;
pub use words::{number, Expected, Outcome, Words};
