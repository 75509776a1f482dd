// SPDX-License-Identifier: GPL-2.0

//! A sleep without the slack that [`kernel::time::delay::fsleep`] allows itself.
//!
//! C header: [`include/linux/delay.h`](srctree/include/linux/delay.h)

use crate::bindings;

/// Sleeps on a high-resolution timer that expires after exactly `micros`, whatever signals come.
pub fn sleep_exactly(micros: u32) {
    // The C side converts to nanoseconds in 64 bits.
    let micros = micros as kernel::ffi::c_ulong;
    // SAFETY: The call touches no memory of ours, and any duration is valid.
    unsafe { bindings::usleep_range_state(micros, micros, bindings::TASK_UNINTERRUPTIBLE) };
}
