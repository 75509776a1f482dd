// SPDX-License-Identifier: GPL-2.0

//! The core's buffers, as slices.

use core::slice;

/// # Safety
///
/// `start` must be null, or valid to read `len` bytes from for `'a`.
pub(super) unsafe fn given<'a>(start: *const u8, len: usize) -> &'a [u8] {
    if start.is_null() {
        return &[];
    }
    // SAFETY: The caller promises it.
    unsafe { slice::from_raw_parts(start, len) }
}

/// Initialises a buffer that C code has left as it came from the allocator.
///
/// # Safety
///
/// `start` must be null, or valid to write `len` bytes to for `'a`, and used by nothing else.
pub(super) unsafe fn zeroed<'a>(start: *mut u8, len: usize) -> &'a mut [u8] {
    if start.is_null() {
        return &mut [];
    }
    // SAFETY: The caller promises it, and the bytes are initialised first.
    unsafe {
        start.write_bytes(0, len);
        slice::from_raw_parts_mut(start, len)
    }
}
