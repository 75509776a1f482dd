// SPDX-License-Identifier: GPL-2.0

//! An SPI message that is sent with `spi_async()`.

use kernel::{error::to_result, prelude::*, types::Opaque};

use super::device::Device;
use crate::bindings;

/// A `struct spi_message`, with the completion that signals its end. It can be submitted again and
/// again, which the kernel crate's `Completion` would not allow.
#[pin_data]
pub(super) struct AsyncMessage {
    #[pin]
    message: Opaque<bindings::spi_message>,
    #[pin]
    done: Opaque<bindings::completion>,
}

impl AsyncMessage {
    pub(super) fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            message: Opaque::uninit(),
            done: Opaque::uninit(),
        })
    }

    /// Queues the `count` transfers at `transfers` as one message. Fails with `EBUSY` while another
    /// driver has locked the bus.
    ///
    /// # Safety
    ///
    /// The message must not be in use. If the call succeeds, [`AsyncMessage::wait`] must be called.
    /// Until that returns the message is in use, `device` must stay bound, and the transfers and
    /// their buffers must stay valid and unused.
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
            // SAFETY: `context` is the initialised completion of the message, whose owner keeps it
            // until this call has completed it.
            unsafe { bindings::complete(context.cast()) };
        }

        let (message, done) = (self.message.get(), self.done.get());
        // SAFETY: The message and the completion are pinned and not in use, and the first two calls
        // initialise all of them. The caller vouches for the rest.
        to_result(unsafe {
            bindings::init_completion(done);
            bindings::flash_shim_spi_message_init(message, transfers, count);
            (*message).complete = Some(complete);
            (*message).context = done.cast();
            bindings::spi_async(device.as_raw(), message)
        })
    }

    /// Whether the message has finished. This is only a hint: [`AsyncMessage::wait`] must still be
    /// called.
    ///
    /// # Safety
    ///
    /// The message must be in use: see [`AsyncMessage::submit`].
    pub(super) unsafe fn is_done(&self) -> bool {
        // SAFETY: `submit` has initialised the completion.
        unsafe { bindings::completion_done(self.done.get()) }
    }

    /// Sleeps until the controller has finished with the message, as `spi_sync()` would.
    ///
    /// # Safety
    ///
    /// The message must be in use: see [`AsyncMessage::submit`].
    pub(super) unsafe fn wait(&self) -> Result {
        // SAFETY: `submit` has initialised the completion and the message. The message is ours
        // again once the wait has ended.
        to_result(unsafe {
            bindings::wait_for_completion(self.done.get());
            (*self.message.get()).status
        })
    }
}
