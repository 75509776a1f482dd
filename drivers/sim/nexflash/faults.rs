// SPDX-License-Identifier: GPL-2.0

//! What goes wrong: the faults that a user orders, and the violations of the host.

mod counters;
mod fault;
mod monitor;
mod plan;
mod schedule;
mod violation;

#[cfg(CONFIG_DEBUG_FS)]
pub(crate) use counters::Counters;
pub(crate) use fault::{CommandFault, CutResult, CycleFault, Fault, FaultKind, IrqFault};
pub(crate) use monitor::Monitor;
pub(crate) use plan::FaultPlan;
#[cfg(CONFIG_DEBUG_FS)]
pub(crate) use plan::MAX_NOISE_BITS;
pub(crate) use schedule::Schedule;
pub(crate) use violation::{Excuse, Violation};
