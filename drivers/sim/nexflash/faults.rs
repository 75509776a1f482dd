// SPDX-License-Identifier: GPL-2.0

//! Injected faults, and protocol violations.
//!
//! A *fault* is a hardware failure that the user asks for. It waits in the [`Schedule`] for a
//! program cycle or a command. A [`FaultPlan`] then places the faults of one command at their
//! bytes.
//!
//! A *violation* is something that the host does against the data sheet. The [`Monitor`] records
//! it. A fault can make a correct host commit a violation, for example by corrupting an opcode.
//! Such a fault grants an [`Excuse`], which lasts until the host could have noticed the fault.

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
