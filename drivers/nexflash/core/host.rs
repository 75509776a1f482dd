// SPDX-License-Identifier: GPL-2.0

//! The services that the core needs from the kernel or process it runs in: a clock, a log and a
//! heap.

use core::{fmt, ops::DerefMut};

use crate::error::Result;

/// A monotonic clock, and sleeping.
pub trait Time {
    /// Returns the nanoseconds since an arbitrary fixed moment.
    fn now_ns(&self) -> u64;

    /// Sleeps for at least `micros` microseconds. Any extra time slows writes down, so an
    /// implementation should use a high-resolution timer.
    fn sleep_us(&mut self, micros: u32);
}

/// Messages for the user about events that do not make the current call fail.
pub trait Log {
    /// Logs a message about normal operation.
    fn info(&mut self, message: fmt::Arguments<'_>);

    /// Logs a problem that the user should look into. A faulty chip can cause warnings at any rate,
    /// so a kernel must rate-limit them.
    fn warn(&mut self, message: fmt::Arguments<'_>);
}

/// Heap allocation, which keeps sector buffers off the kernel's small stack. The core allocates
/// only during the probe.
pub trait Memory {
    /// An owned value on the heap.
    type Box<T>: DerefMut<Target = T>;

    /// Allocates memory, and then calls `make` for the value to put there. Taking a closure keeps a
    /// large value out of the caller's stack frame.
    fn allocate<T>(make: impl FnOnce() -> T) -> Result<Self::Box<T>>;
}

/// A system that provides [`Time`], [`Log`] and [`Memory`].
pub trait Host: Time + Log + Memory {}

impl<T: Time + Log + Memory> Host for T {}
