// SPDX-License-Identifier: GPL-2.0

//! The clock, log and heap that the core needs, from the kernel.

use flash_abstractions::delay::sleep_exactly;
use flash_abstractions::log::DeviceLog;
use kernel::{
    device::Device,
    prelude::*,
    time::{Instant, Monotonic},
};
use nexflash::{
    chip::Link,
    host::{Log, Memory, Time},
};

/// A [`Link`] that runs on [`KernelHost`] and can be moved between threads. This is only a short
/// name for those bounds.
pub trait KernelLink:
    Link<Host = KernelHost, Config: Send + Unpin> + Send + Unpin + 'static
{
}

impl<L: Link<Host = KernelHost, Config: Send + Unpin> + Send + Unpin + 'static> KernelLink for L {}

/// Converts the error of an SPI or GPIO controller into the core's error type.
pub fn controller_error(error: Error) -> nexflash::Error {
    nexflash::Error::Controller(error.to_errno())
}

/// A monotonic clock that counts from its creation.
pub struct Clock(Instant<Monotonic>);

impl Default for Clock {
    fn default() -> Self {
        Self(Instant::now())
    }
}

impl Time for Clock {
    #[inline]
    fn now_ns(&self) -> u64 {
        self.0.elapsed().as_nanos().unsigned_abs()
    }

    fn sleep_us(&mut self, micros: u32) {
        sleep_exactly(micros);
    }
}

/// The kernel's clock, log and heap, for one chip.
pub struct KernelHost {
    log: DeviceLog,
    clock: Clock,
}

impl KernelHost {
    /// Creates a host whose log messages carry the name of `device`.
    pub fn new(device: &Device) -> Self {
        Self {
            log: DeviceLog::new(device),
            clock: Clock::default(),
        }
    }
}

impl Time for KernelHost {
    fn now_ns(&self) -> u64 {
        self.clock.now_ns()
    }

    fn sleep_us(&mut self, micros: u32) {
        self.clock.sleep_us(micros);
    }
}

impl Log for KernelHost {
    fn info(&mut self, message: core::fmt::Arguments<'_>) {
        self.log.info(message);
    }

    fn warn(&mut self, message: core::fmt::Arguments<'_>) {
        self.log.warn(message);
    }
}

impl Memory for KernelHost {
    type Box<T> = KBox<T>;

    #[inline(never)]
    fn allocate<T>(make: impl FnOnce() -> T) -> nexflash::Result<KBox<T>> {
        let room = KBox::new_uninit(GFP_KERNEL).or(Err(nexflash::Error::NoMemory))?;
        Ok(room.write(make()))
    }
}
