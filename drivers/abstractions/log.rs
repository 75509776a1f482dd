// SPDX-License-Identifier: GPL-2.0

//! Warnings that cannot flood the log. The kernel crate has no `dev_warn_ratelimited()`.

use kernel::{
    device::Device,
    fmt,
    prelude::*,
    sync::aref::ARef,
    time::{Delta, Instant, Monotonic},
};

/// At most this many warnings in each [`INTERVAL`].
const BURST: u32 = 20;
const INTERVAL: Delta = Delta::from_secs(5);

/// Logs in the name of a device.
pub struct DeviceLog {
    device: ARef<Device>,
    since: Instant<Monotonic>,
    count: u32,
}

impl DeviceLog {
    /// Starts with a full allowance.
    pub fn new(device: &Device) -> Self {
        Self {
            device: device.into(),
            since: Instant::now(),
            count: 0,
        }
    }

    /// This is never suppressed.
    pub fn info(&self, message: fmt::Arguments<'_>) {
        dev_info!(self.device, "{message}\n");
    }

    /// Those that are suppressed are counted, and reported with the next that is not.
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
