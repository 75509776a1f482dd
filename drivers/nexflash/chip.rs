// SPDX-License-Identifier: GPL-2.0

//! A chip on an SPI bus: whole sectors, read and programmed reliably over a bus that is not.
//!
//! A [`Chip`] is idle. It lends itself to a [`Reader`], or to a [`Run`] of program cycles; only
//! within a run can a cycle be under way.

pub mod command;
mod configurator;
mod cycle;
mod device;
mod fingerprint;
mod grade;
mod identify;
mod port;
mod reader;
mod registers;
mod repair;
mod run;
mod session;
mod settings;
mod waiter;

pub use device::{Chip, Counters};
pub use grade::Grade;
pub use identify::{Papers, Refusal};
pub use reader::{Reader, BATCH};
pub use registers::{Configuration, Pin1, Status};
pub use run::Run;
pub use settings::Settings;
