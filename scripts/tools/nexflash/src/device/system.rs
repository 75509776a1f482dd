// SPDX-License-Identifier: GPL-2.0

//! The clock, log and heap that the core needs, from the standard library.

use std::{
    fmt, thread,
    time::{Duration, Instant},
};

use nexflash::host::{Log, Memory, Time};

/// Converts the errno of a failed system call into the driver core's error. A missing errno becomes
/// `EIO`.
#[cfg(target_os = "linux")]
pub fn controller_error(errno: Option<i32>) -> nexflash::Error {
    const EIO: i32 = 5;

    nexflash::Error::Controller(-errno.unwrap_or(EIO))
}

/// The clock, log and heap that the driver core needs, for a user-space process. Messages go to
/// standard error.
pub struct System {
    epoch: Instant,
}

impl System {
    pub fn new() -> Self {
        Self {
            epoch: Instant::now(),
        }
    }
}

impl Time for System {
    fn now_ns(&self) -> u64 {
        self.epoch.elapsed().as_nanos() as u64
    }

    fn sleep_us(&mut self, micros: u32) {
        thread::sleep(Duration::from_micros(micros.into()));
    }
}

impl Log for System {
    fn info(&mut self, message: fmt::Arguments<'_>) {
        eprintln!("{message}");
    }

    fn warn(&mut self, message: fmt::Arguments<'_>) {
        eprintln!("warning: {message}");
    }
}

impl Memory for System {
    type Box<T> = Box<T>;

    fn allocate<T>(make: impl FnOnce() -> T) -> nexflash::Result<Box<T>> {
        Ok(Box::new(make()))
    }
}
