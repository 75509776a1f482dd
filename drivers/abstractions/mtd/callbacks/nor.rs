// SPDX-License-Identifier: GPL-2.0

//! The callbacks of a NOR device, which has neither out-of-band bytes nor bad blocks.

use kernel::prelude::*;

use super::define::{callbacks, on_range};
use crate::{
    bindings::{self, loff_t, mtd_info},
    mtd::{
        buffer::{Destination, Source},
        device::Device,
        operations::{Mode, Progress, Request},
    },
};

pub(super) fn install(info: &mut mtd_info) {
    info._read = Some(read);
    info._write = Some(write);
    info._erase = Some(erase);
}

callbacks! {
    fn read(device, offset: loff_t, len: usize, done: *mut usize, buffer: *mut u8) {
        let mut progress = Progress::default();
        let result = on_range(&device, offset, len as u64, |driver, range| {
            // SAFETY: The buffer has `len` bytes, and the core lends it for this call.
            let mut data = unsafe { Destination::new(&device.bounce_pool, buffer, len) }?;
            driver.read(request(range.start, data.bytes()), &mut progress).map(|()| 0)
        });
        // SAFETY: The core passes a valid pointer for the byte count.
        unsafe { done.write(bytes_done(len, &progress, result)) };
        if progress.corrected > 0 || progress.failed > 0 {
            device.update_stats(progress.corrected, progress.failed, 0);
        }
        result.and(if progress.failed > 0 { Err(EBADMSG) } else { Ok(0) })
    }

    fn write(device, offset: loff_t, len: usize, done: *mut usize, buffer: *const u8) {
        let mut progress = Progress::default();
        let result = on_range(&device, offset, len as u64, |driver, range| {
            // SAFETY: The buffer has `len` bytes, and the core lends it for this call.
            let data = unsafe { Source::new(&device.bounce_pool, buffer, len) }?;
            driver.write(request(range.start, data.bytes()), &mut progress).map(|()| 0)
        });
        // SAFETY: The core passes a valid pointer for the byte count.
        unsafe { done.write(bytes_done(len, &progress, result)) };
        result
    }

    fn erase(device, request: *mut bindings::erase_info) {
        // SAFETY: The core lends us the request for this call.
        let request = unsafe { &mut *request };
        on_range(&device, request.addr.try_into()?, request.len, |driver, range| {
            // The core leaves the alignment check to drivers, and a chip would erase the whole
            // block.
            if !device.kind.is_whole_blocks(&range) {
                return Err(EINVAL);
            }
            driver.erase(range).map(|()| 0).map_err(|failure| {
                request.fail_addr = failure.offset.unwrap_or(request.fail_addr);
                failure.error
            })
        })
    }
}

fn request<B: Default>(offset: u64, data: B) -> Request<B> {
    Request {
        offset,
        data,
        oob_offset: 0,
        oob: B::default(),
        mode: Mode::Place,
    }
}

/// Returns the byte count to report to the core. A successful request counts as complete, because
/// mtdchar would loop for ever on a write that succeeds without progress.
fn bytes_done(len: usize, progress: &Progress, result: Result<c_int>) -> usize {
    result.map_or(progress.data.min(len), |_| len)
}
