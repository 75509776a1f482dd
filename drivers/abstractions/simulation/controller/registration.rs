// SPDX-License-Identifier: GPL-2.0

//! Registration of an SPI controller, and the callbacks that the SPI core calls.

use core::{marker::PhantomData, ptr::NonNull};

use kernel::{
    device::{Bound, Device},
    error::to_result,
    new_mutex,
    prelude::*,
    sync::Arc,
};

use super::{
    driver::{Controller, DelaySupport, Limits},
    message::Message,
};
use crate::{
    bindings,
    revoker::{revoke_at_unbind, Revoker},
};

/// The driver data, which lies in the same allocation as the `struct spi_controller`.
struct Data {
    limits: Limits,
    /// The simulator's implementation. The pointer is valid while the controller is registered.
    controller: *const dyn Controller,
}

/// # Invariants
///
/// `raw` is a registered controller on which this holds a reference. Its driver data is a
/// `Data` that points to `_controller`.
struct Registered {
    raw: NonNull<bindings::spi_controller>,
    _controller: Arc<dyn Controller>,
}

// SAFETY: Any thread may unregister a controller, and `Controller` is `Send` and `Sync`.
unsafe impl Send for Registered {}

/// A registered SPI controller. Dropping this unbinds and removes the controller's devices, and
/// then the controller. If this is leaked, the same happens when the parent is unbound.
pub struct Registration<'bound> {
    controller: Revoker<Registered>,
    _parent: PhantomData<&'bound Device<Bound>>,
}

impl<'bound> Registration<'bound> {
    /// Registers `controller`, and adds an SPI device for each child of the firmware node of
    /// `parent`.
    pub fn new(
        parent: &'bound Device<Bound>,
        limits: Limits,
        controller: Arc<dyn Controller>,
    ) -> Result<Self> {
        let device = bindings::raw_device(parent);
        // SAFETY: The parent is a valid device.
        let raw =
            unsafe { bindings::__spi_alloc_controller(device, size_of::<Data>() as c_uint, false) };
        let registered = NonNull::new(raw).ok_or(ENOMEM)?;

        // SAFETY: Nothing else knows of the new controller. Its driver data has the size asked
        // for, and follows the pointer-aligned structure at a multiple of the cache line.
        let result = unsafe {
            (*raw).dev.driver_data.cast::<Data>().write(Data {
                limits,
                controller: &raw const *controller,
            });
            (*raw).mode_bits = bindings::FLASH_SHIM_SPI_CPOL | bindings::FLASH_SHIM_SPI_CPHA;
            (*raw).bits_per_word_mask = 1 << 7;
            (*raw).min_speed_hz = limits.min_speed_hz;
            (*raw).max_speed_hz = limits.max_speed_hz;
            if limits.half_duplex {
                (*raw).flags = bindings::FLASH_SHIM_SPI_HALF_DUPLEX as u16;
            }
            (*raw).max_transfer_size = Some(max_transfer_size);
            (*raw).max_message_size = Some(max_message_size);
            (*raw).setup = Some(setup);
            match controller.select_delays() {
                DelaySupport::Any => (*raw).set_cs_timing = Some(accept_any_delay),
                DelaySupport::Cycles => (*raw).set_cs_timing = Some(accept_cycles),
                DelaySupport::None => (),
            }
            (*raw).transfer_one_message = Some(transfer_one_message);
            to_result(bindings::spi_register_controller(raw))
        };
        if let Err(error) = result {
            // SAFETY: This is the reference that the allocation returned.
            unsafe { bindings::put_device(&raw mut (*raw).dev) };
            return Err(error);
        }
        // INVARIANT: The controller was registered just above.
        let registered = Registered {
            raw: registered,
            _controller: controller,
        };
        let slot = Arc::pin_init(new_mutex!(Some(registered)), GFP_KERNEL)?;
        revoke_at_unbind(parent, &slot)?;
        Ok(Self {
            controller: Revoker(slot),
            _parent: PhantomData,
        })
    }

    /// Stops the controller for system sleep: waits for queued messages, and refuses new ones until
    /// [`Self::resume`].
    pub fn suspend(&self) -> Result {
        let slot = self.controller.0.lock();
        let raw = slot.as_ref().ok_or(ENODEV)?.raw.as_ptr();
        // SAFETY: The controller stays registered while the slot is locked.
        to_result(unsafe { bindings::spi_controller_suspend(raw) })
    }

    /// Makes the controller accept messages again after [`Self::suspend`].
    pub fn resume(&self) -> Result {
        let slot = self.controller.0.lock();
        let raw = slot.as_ref().ok_or(ENODEV)?.raw.as_ptr();
        // SAFETY: The controller stays registered while the slot is locked.
        to_result(unsafe { bindings::spi_controller_resume(raw) })
    }
}

impl Drop for Registered {
    fn drop(&mut self) {
        let raw = self.raw.as_ptr();
        // SAFETY: By the invariant the controller is registered and this holds a reference.
        // Unregistering unbinds every device and drains the queue, so no message follows.
        unsafe {
            bindings::spi_unregister_controller(raw);
            bindings::put_device(&raw mut (*raw).dev);
        }
    }
}

/// # Safety
///
/// `raw` must have been set up by [`Registration::new`], and stay allocated for `'a`.
unsafe fn data<'a>(raw: *mut bindings::spi_controller) -> &'a Data {
    // SAFETY: The driver data was written once, and is freed with the controller.
    unsafe { &*(*raw).dev.driver_data.cast::<Data>() }
}

/// # Safety
///
/// `device` must be a valid device on a controller that [`Registration::new`] set up.
unsafe extern "C" fn max_transfer_size(device: *mut bindings::spi_device) -> usize {
    // SAFETY: A device holds a reference to its controller.
    unsafe { data((*device).controller) }
        .limits
        .max_transfer_size
}

/// # Safety
///
/// `device` must be a valid device on a controller that [`Registration::new`] set up.
unsafe extern "C" fn max_message_size(device: *mut bindings::spi_device) -> usize {
    // SAFETY: A device holds a reference to its controller.
    unsafe { data((*device).controller) }
        .limits
        .max_message_size
}

/// # Safety
///
/// Only the SPI core may call this, for a device on the controller of a [`Registration`].
unsafe extern "C" fn setup(device: *mut bindings::spi_device) -> c_int {
    // SAFETY: Devices are set up only while the controller is registered, and until then the
    // registration, or its constructor, holds the `Arc`.
    unsafe { (*data((*device).controller).controller).set_up((*device).max_speed_hz) };
    0
}

extern "C" fn accept_any_delay(_device: *mut bindings::spi_device) -> c_int {
    0
}

/// # Safety
///
/// `device` must be valid.
unsafe extern "C" fn accept_cycles(device: *mut bindings::spi_device) -> c_int {
    // SAFETY: The caller guarantees that `device` is valid.
    let delays = unsafe {
        [
            &(*device).cs_setup,
            &(*device).cs_hold,
            &(*device).cs_inactive,
        ]
    };
    let in_cycles = |delay: &bindings::spi_delay| {
        delay.value == 0 || u32::from(delay.unit) == bindings::SPI_DELAY_UNIT_SCK
    };
    match delays.into_iter().all(in_cycles) {
        true => 0,
        false => EINVAL.to_errno(),
    }
}

/// # Safety
///
/// Only the SPI core may call this, with the current message of a [`Registration`]'s controller.
unsafe extern "C" fn transfer_one_message(
    raw: *mut bindings::spi_controller,
    message: *mut bindings::spi_message,
) -> c_int {
    // SAFETY: Messages run only while the controller is registered, and until then the
    // registration, or its constructor, holds the `Arc`.
    let controller = unsafe { &*data(raw).controller };
    // SAFETY: The core has validated the message, which is ours until it is finalised.
    let current = unsafe { Message::start(message) };
    let result = controller.transfer(&current);
    // SAFETY: The message is still ours, and no `Message` or `Transfer` outlives the call above.
    unsafe {
        match result {
            Ok(()) => {
                (*message).status = 0;
                (*message).actual_length = (*message).frame_length;
            }
            Err(error) => (*message).status = error.to_errno(),
        }
        bindings::spi_finalize_current_message(raw);
    }
    0
}
