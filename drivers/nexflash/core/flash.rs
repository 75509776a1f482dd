// SPDX-License-Identifier: GPL-2.0

//! A chip as pages and erase blocks.
//!
//! A [`Flash`] has no lock. Its long calls are jobs, a [`Read`] or a [`Rewrite`], which its owner
//! advances step by step and may interleave with others.

mod badblocks;
mod census;
mod device;
mod edit;
mod guard;
mod lookahead;
mod pager;
mod read;
mod renewal;
mod request;
mod rewrite;
mod sectors;
mod snapshot;
mod survey;

pub use device::Flash;
pub use read::Read;
pub use request::{Mode, Piece, Plan, Progress, Request};
pub use rewrite::Rewrite;
pub use sectors::SectorSource;
pub use snapshot::Snapshot;
