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

pub(crate) struct Reporter {
    device: ARef<Device>,
    since: Instant<Monotonic>,
    count: u32,
}

impl Reporter {
    pub(crate) fn new(device: &Device) -> Self {
        Self {
            device: device.into(),
            since: Instant::now(),
            count: 0,
        }
    }

    pub(crate) fn inform(&self, message: fmt::Arguments<'_>) {
        dev_info!(self.device, "{message}\n");
    }

    pub(crate) fn warn(&mut self, message: fmt::Arguments<'_>) {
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
