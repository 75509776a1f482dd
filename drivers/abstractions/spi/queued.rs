// SPDX-License-Identifier: GPL-2.0

//! A message that runs while its sender does something else.

use kernel::{error::to_result, prelude::*, sync::Completion, types::Opaque};

use super::device::Device;
use crate::bindings;

/// The place of a message in its controller's queue.
#[pin_data]
pub(super) struct Queued {
    #[pin]
    message: Opaque<bindings::spi_message>,
    #[pin]
    done: Completion,
}

impl Queued {
    pub(super) fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            message: Opaque::uninit(),
            done <- Completion::new(),
        })
    }

    /// Queues `count` transfers. Fails with `EBUSY` while another driver has locked the bus.
    ///
    /// # Safety
    ///
    /// This must be the first call on `self`. If it succeeds, [`Queued::wait`] must be called, and
    /// until that returns `device` must stay bound, and the transfers and their buffers must be
    /// valid and left alone.
    pub(super) unsafe fn submit(
        self: Pin<&Self>,
        device: &Device,
        transfers: *mut bindings::spi_transfer,
        count: u32,
    ) -> Result {
        unsafe extern "C" fn complete(done: *mut c_void) {
            // SAFETY: This is the context below, whose owner waits for this very call.
            unsafe { &*done.cast::<Completion>() }.complete_all();
        }

        let message = self.message.get();
        // SAFETY: The message is pinned and not in use, and the shim initialises all of it. The
        // caller vouches for the rest.
        to_result(unsafe {
            bindings::flash_shim_spi_message_init(message, transfers, count);
            (*message).complete = Some(complete);
            (*message).context = core::ptr::from_ref(&self.done).cast_mut().cast();
            bindings::spi_async(device.as_raw(), message)
        })
    }

    /// Sleeps until the controller has finished with the message, as `spi_sync()` would.
    ///
    /// # Safety
    ///
    /// [`Queued::submit`] must have succeeded.
    pub(super) unsafe fn wait(&self) -> Result {
        self.done.wait_for_completion();
        // SAFETY: The message was initialised, and is ours again.
        to_result(unsafe { (*self.message.get()).status })
    }
}
