// SPDX-License-Identifier: GPL-2.0

//! Code that all flash simulators share. It knows nothing of any particular chip.
//!
//! - Configuration: [`Node`] reads device-tree properties.
//! - Control: [`Command`] and [`Words`] parse the lines of a `control` file in debugfs.
//! - Checking: [`ViolationLog`] records what the host does against the specification.
//! - Time and chance: [`Timeline`] and [`Random`].
//! - Persistence: [`ImageFile`] keeps a device's contents from one boot to the next.
//! - Parallel flash only: the driver skeleton in [`parallel`], [`BusClock`], [`Storage`] and
//!   [`WornBlocks`].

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
