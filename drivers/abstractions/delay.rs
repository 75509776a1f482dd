// SPDX-License-Identifier: GPL-2.0

//! Waits that are finer than those of [`kernel::time::delay`].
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

/// Spins for at least `nanos`, up to a millisecond.
#[inline]
pub fn ndelay(nanos: u32) {
    // SAFETY: The call touches no memory of ours, and no architecture overflows within this limit.
    unsafe { bindings::flash_shim_ndelay(nanos.min(1_000_000)) };
}
