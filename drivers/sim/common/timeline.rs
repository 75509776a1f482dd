// SPDX-License-Identifier: GPL-2.0

//! Simulated time as the kernel's monotonic clock measures it, and precise waits for it.

use flash_abstractions::delay::sleep_exactly;
use kernel::{
    processor::cpu_relax,
    sync::atomic::{Atomic, Relaxed},
    time::{Delta, Instant, Monotonic},
};

use super::time::{Nanos, MICROSECOND};

/// The shortest wait for which the simulator sleeps. Shorter waits are spun, because sleeping and
/// waking would take longer than the wait.
const SHORTEST_SLEEP: Nanos = 3 * MICROSECOND;

/// The upper limit of the estimated wake-up latency, in nanoseconds. A wait sleeps until that long
/// before its deadline, and spins for the rest.
const MAX_LATENCY: i32 = 10_000;

/// By how many nanoseconds the estimated wake-up latency may grow after one sleep. The estimate may
/// fall by any amount, so one wake-up that another task delayed does not cause long spins.
const LATENCY_STEP: i32 = 100;

/// The clock of one simulated board: nanoseconds since the board was created.
pub struct Timeline {
    epoch: Instant<Monotonic>,
    /// The estimated wake-up latency: by how many nanoseconds a sleep tends to overrun.
    latency: Atomic<i32>,
}

impl Timeline {
    /// Creates a clock that reads zero now.
    pub fn start() -> Self {
        Self {
            epoch: Instant::now(),
            latency: Atomic::new(MAX_LATENCY),
        }
    }

    /// Returns the nanoseconds since [`Self::start`].
    #[inline]
    pub fn now(&self) -> Nanos {
        self.epoch.elapsed().as_nanos()
    }

    /// Converts a time on this clock to an instant of the kernel's monotonic clock.
    pub fn instant(&self, time: Nanos) -> Instant<Monotonic> {
        self.epoch + Delta::from_nanos(time)
    }

    /// Waits until `deadline`, and returns the time at which the wait ended. Sleeps for most of a
    /// long wait and spins for the rest, so as not to return late.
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

    /// Sleeps until shortly before `deadline`, updates the latency estimate, and returns the new
    /// time.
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
