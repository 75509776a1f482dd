// SPDX-License-Identifier: GPL-2.0

//! Delays that are more precise than those of [`kernel::time::delay`].
//!
//! C header: [`include/linux/delay.h`](srctree/include/linux/delay.h)
//!
//! # Examples
//!
//! Poll a chip every 100 us, for at most 10 ms.
//!
//! ```
//! use flash_abstractions::delay::sleep_exactly;
//! use kernel::prelude::*;
//!
//! fn wait_until_ready(is_ready: impl Fn() -> bool) -> Result {
//!     for _ in 0..100 {
//!         sleep_exactly(100);
//!         if is_ready() {
//!             return Ok(());
//!         }
//!     }
//!     Err(ETIMEDOUT)
//! }
//! ```

use crate::bindings;

/// Sleeps uninterruptibly for `micros` microseconds, on a high-resolution timer with no slack.
pub fn sleep_exactly(micros: u32) {
    // The C function converts to nanoseconds in 64 bits, so no value overflows.
    let micros = micros as kernel::ffi::c_ulong;
    // SAFETY: The call touches no memory of ours, and any duration is valid.
    unsafe { bindings::usleep_range_state(micros, micros, bindings::TASK_UNINTERRUPTIBLE) };
}

/// Busy-waits for at least `nanos` nanoseconds. Values above one millisecond are cut to that.
#[inline]
pub fn ndelay(nanos: u32) {
    // SAFETY: The call touches no memory of ours, and no architecture overflows within this limit.
    unsafe { bindings::flash_shim_ndelay(nanos.min(1_000_000)) };
}
