// SPDX-License-Identifier: GPL-2.0

//! Rate-limited warnings for a device. The kernel crate has no `dev_warn_ratelimited()`.
//!
//! # Examples
//!
//! Report bit errors, which a worn chip can produce on every read.
//!
//! ```
//! use flash_abstractions::log::DeviceLog;
//! use kernel::prelude::*;
//!
//! fn report_bit_errors(log: &mut DeviceLog, page: u32, count: u32) {
//!     log.warn(fmt!("corrected {count} bits in page {page}"));
//! }
//! ```

use kernel::{
    device::Device,
    fmt,
    prelude::*,
    sync::aref::ARef,
    time::{Delta, Instant, Monotonic},
};

/// The number of warnings that are logged in each [`INTERVAL`]. Further ones are suppressed.
const BURST: u32 = 20;
const INTERVAL: Delta = Delta::from_secs(5);

/// Writes to the kernel log with a device's name as the prefix, and limits the rate of warnings.
pub struct DeviceLog {
    device: ARef<Device>,
    since: Instant<Monotonic>,
    count: u32,
}

impl DeviceLog {
    /// Creates a log for `device` that allows 20 warnings in each 5 seconds.
    pub fn new(device: &Device) -> Self {
        Self {
            device: device.into(),
            since: Instant::now(),
            count: 0,
        }
    }

    /// Logs `message` at the info level, with no rate limit.
    pub fn info(&self, message: fmt::Arguments<'_>) {
        dev_info!(self.device, "{message}\n");
    }

    /// Logs `message` as a warning, unless the rate limit has been reached. The number of
    /// suppressed warnings is logged before the next warning that gets through.
    pub fn warn(&mut self, message: fmt::Arguments<'_>) {
        if self.since.elapsed() > INTERVAL {
            if self.count > BURST {
                dev_warn!(self.device, "{} messages suppressed\n", self.count - BURST);
            }
            self.since = Instant::now();
            self.count = 0;
        }
        self.count = self.count.saturating_add(1);
        if self.count <= BURST {
            dev_warn!(self.device, "{message}\n");
        }
    }
}

// Former names, which existing drivers use.
impl DeviceLog {
    #[doc(hidden)]
    #[inline]
    pub fn inform(&self, message: fmt::Arguments<'_>) {
        self.info(message)
    }
}

#[doc(hidden)]
pub use DeviceLog as Reporter;
