// SPDX-License-Identifier: GPL-2.0

//! The link between the model's time and the kernel's clock.

use flash_abstractions::delay::sleep_exactly;
use kernel::{
    processor::cpu_relax,
    sync::atomic::{Atomic, Relaxed},
    time::{Delta, Instant, Monotonic},
};

use super::time::{Nanos, MICROSECOND};

/// A sleep shorter than this costs more than it saves.
const SHORTEST_SLEEP: Nanos = 3 * MICROSECOND;

/// The most that is spent spinning to make up for a late wake-up.
const MAX_LATENCY: i32 = 10_000;

/// How fast the estimate of that lateness may grow. It falls at once, so that a wake-up that
/// another task delayed does not lengthen the spinning.
const LATENCY_STEP: i32 = 100;

/// A board's clock, which starts at zero.
pub struct Timeline {
    epoch: Instant<Monotonic>,
    /// By how many nanoseconds a sleep tends to overrun.
    latency: Atomic<i32>,
}

impl Timeline {
    /// Starts it.
    pub fn start() -> Self {
        Self {
            epoch: Instant::now(),
            latency: Atomic::new(MAX_LATENCY),
        }
    }

    /// The present time.
    #[inline]
    pub fn now(&self) -> Nanos {
        self.epoch.elapsed().as_nanos()
    }

    /// The kernel's name for a time.
    pub fn instant(&self, time: Nanos) -> Instant<Monotonic> {
        self.epoch + Delta::from_nanos(time)
    }

    /// Returns at `deadline`, having slept for as much of the wait as can be slept, and gives the
    /// time.
    #[inline]
    pub fn wait_until(&self, deadline: Nanos) -> Nanos {
        let mut now = self.now();
        if deadline - now >= SHORTEST_SLEEP {
            now = self.sleep(now, deadline);
        }
        while now < deadline {
            cpu_relax();
            now = self.now();
        }
        now
    }

    /// Sleeps for as long as will not overrun `deadline`, and gives the time.
    fn sleep(&self, mut now: Nanos, deadline: Nanos) -> Nanos {
        let latency = self.latency.load(Relaxed);
        let sleep = deadline - now - Nanos::from(latency);
        if sleep >= SHORTEST_SLEEP {
            let micros = Delta::from_nanos(sleep) / Delta::from_micros(1);
            let due = now + micros * MICROSECOND;
            sleep_exactly(micros.try_into().unwrap_or(u32::MAX));
            now = self.now();
            let limit = (latency + LATENCY_STEP).min(MAX_LATENCY);
            self.latency
                .store((now - due).clamp(0, limit.into()) as i32, Relaxed);
        }
        now
    }
}
