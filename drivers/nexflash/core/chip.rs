// SPDX-License-Identifier: GPL-2.0

//! A chip: whole sectors, read and programmed reliably over a bus that is not.
//!
//! A [`Chip`] is idle. It lends itself to a [`Reader`], or to a [`Pipeline`] of program cycles; only
//! within a run can a cycle be under way. All that differs between the buses is behind a [`Link`],
//! which [`spi`] and [`nxs`] each have.

mod cycle;
mod device;
mod fingerprint;
mod identify;
mod link;
pub mod nxs;
mod pipeline;
mod reader;
mod repair;
mod sector_io;
mod session;
mod settings;
pub mod spi;
mod status;
mod waiter;

pub use device::{Chip, Counters};
pub use identify::{ChipInfo, ProbeError};
pub(crate) use link::Heap;
pub use link::{Durations, Link, Source, Span};
pub use pipeline::Pipeline;
pub use reader::{Reader, BATCH};
pub use settings::Settings;
pub use status::Status;
