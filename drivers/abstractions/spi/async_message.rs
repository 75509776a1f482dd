// SPDX-License-Identifier: GPL-2.0

//! An SPI message that is sent with `spi_async()`.

use kernel::{
    error::to_result,
    prelude::*,
    sync::{
        atomic::{Atomic, Relaxed},
        Completion,
    },
    types::Opaque,
};

use super::device::Device;
use crate::bindings;

/// A `struct spi_message`, with the completion that signals its end.
#[pin_data]
pub(super) struct AsyncMessage {
    #[pin]
    message: Opaque<bindings::spi_message>,
    #[pin]
    done: Completion,
    ended: Atomic<u32>,
}

impl AsyncMessage {
    pub(super) fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            message: Opaque::uninit(),
            done <- Completion::new(),
            ended: Atomic::new(0),
        })
    }

    /// Queues the `count` transfers at `transfers` as one message. Fails with `EBUSY` while another
    /// driver has locked the bus.
    ///
    /// # Safety
    ///
    /// This must be the first call on `self`. If it succeeds, [`AsyncMessage::wait`] must be
    /// called. Until that returns, `device` must stay bound, and the transfers and their buffers
    /// must stay valid and unused.
    pub(super) unsafe fn submit(
        self: Pin<&Self>,
        device: &Device,
        transfers: *mut bindings::spi_transfer,
        count: u32,
    ) -> Result {
        /// # Safety
        ///
        /// Only the SPI core may call this, once, as the completion callback of a submitted
        /// message.
        unsafe extern "C" fn complete(context: *mut c_void) {
            // SAFETY: `context` is the `AsyncMessage`, whose owner keeps it until this call
            // completes `done`.
            let this = unsafe { &*context.cast::<AsyncMessage>() };
            this.ended.store(1, Relaxed);
            this.done.complete_all();
        }

        let message = self.message.get();
        // SAFETY: The message is pinned and not in use, and the shim initialises all of it. The
        // caller vouches for the rest.
        to_result(unsafe {
            bindings::flash_shim_spi_message_init(message, transfers, count);
            (*message).complete = Some(complete);
            (*message).context = core::ptr::from_ref(self.get_ref()).cast_mut().cast();
            bindings::spi_async(device.as_raw(), message)
        })
    }

    /// Whether the message has finished. This is only a hint: [`AsyncMessage::wait`] must still be
    /// called.
    pub(super) fn is_done(&self) -> bool {
        self.ended.load(Relaxed) != 0
    }

    /// Sleeps until the controller has finished with the message, as `spi_sync()` would.
    ///
    /// # Safety
    ///
    /// [`AsyncMessage::submit`] must have succeeded.
    pub(super) unsafe fn wait(&self) -> Result {
        self.done.wait_for_completion();
        // SAFETY: The message was initialised, and is ours again.
        to_result(unsafe { (*self.message.get()).status })
    }
}
