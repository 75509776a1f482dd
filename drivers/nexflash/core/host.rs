// SPDX-License-Identifier: GPL-2.0

//! What the core needs of the system that it runs on, whatever the bus.

use core::{fmt, ops::DerefMut};

use crate::error::Result;

/// A clock.
pub trait Time {
    /// Nanoseconds since any fixed moment.
    fn now_ns(&self) -> u64;

    /// Sleeps for at least this long, and for as little more as it can.
    fn sleep_us(&mut self, micros: u32);
}

/// Where the user is told of what is no failure of their call.
pub trait Log {
    /// All is well.
    fn inform(&mut self, message: fmt::Arguments<'_>);

    /// Something needs a look. A bad chip may cause this at any rate.
    fn warn(&mut self, message: fmt::Arguments<'_>);
}

/// A heap, since a kernel's stack is small. It is used only while a chip is probed.
pub trait Memory {
    /// An allocation.
    type Box<T>: DerefMut<Target = T>;

    /// Makes a value on the heap, with as short a stay on the stack as can be.
    fn allocate<T>(make: impl FnOnce() -> T) -> Result<Self::Box<T>>;
}

/// All of the above.
pub trait Host: Time + Log + Memory {}

impl<T: Time + Log + Memory> Host for T {}
