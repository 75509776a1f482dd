// SPDX-License-Identifier: GPL-2.0

//! What any simulator needs. Nothing here knows a chip.

#![forbid(unsafe_code)]

mod bus_clock;
mod command;
#[cfg(CONFIG_DEBUG_FS)]
pub mod files;
mod image;
mod node;
pub mod parallel;
mod random;
mod storage;
mod time;
mod timeline;
mod violations;
mod wear;
mod words;

pub use bus_clock::BusClock;
pub use command::{Command, Locations};
pub use image::ImageFile;
pub use node::Node;
pub use random::Random;
pub use storage::Storage;
pub use time::{Nanos, MICROSECOND, SECOND};
pub use timeline::Timeline;
pub use violations::{ViolationKind, ViolationLog};
pub use wear::WornBlocks;
pub use words::{number, Expected, ParseResult, Words};
