// SPDX-License-Identifier: GPL-2.0

//! The controller's side of the SPI bus.
//!
//! C header: [`include/linux/spi/spi.h`](srctree/include/linux/spi/spi.h)

use core::{
    marker::PhantomData,
    ptr::{self, NonNull},
};

use kernel::{
    container_of,
    device::{Bound, Device},
    error::to_result,
    prelude::*,
    sync::Arc,
    time::Delta,
};

use crate::bindings;

/// A controller with one chip select, 8-bit words and all four clock modes.
pub trait Controller: Send + Sync {
    /// Runs a message, chip select and delays included. It may sleep.
    fn transfer(&self, message: &Message<'_>) -> Result;

    /// Takes note of the device's own clock, when the device is added and at each change.
    fn set_up(&self, _hz: u32) {}

    /// What the controller tells the SPI core about chip-select delays.
    fn select_delays(&self) -> DelaySupport {
        DelaySupport::Any
    }
}

/// Which chip-select delays of a device a controller promises to keep.
#[derive(Clone, Copy, PartialEq)]
pub enum DelaySupport {
    /// Those in any unit.
    Any,
    /// Those in clock cycles. It refuses a device that has others.
    Cycles,
    /// It promises nothing, and refuses nothing.
    None,
}

/// What a controller can do. The SPI core enforces all but the sizes.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The slowest clock.
    pub min_speed_hz: u32,
    /// The fastest clock.
    pub max_speed_hz: u32,
    /// The most bytes in one transfer.
    pub max_transfer_size: usize,
    /// The most bytes in one message.
    pub max_message_size: usize,
    /// A transfer can send or receive, but not both.
    pub half_duplex: bool,
}

/// The driver data, which lies in the same allocation as the `struct spi_controller`.
struct Data {
    limits: Limits,
    /// Valid while the controller is registered.
    controller: *const dyn Controller,
}

/// A registered controller. Dropping it unbinds and removes its devices.
///
/// # Invariants
///
/// `raw` is a registered controller on which this holds a reference. Its driver data is a
/// `Data` that points to `_controller`.
pub struct Registration<'bound> {
    raw: NonNull<bindings::spi_controller>,
    _controller: Arc<dyn Controller>,
    _parent: PhantomData<&'bound Device<Bound>>,
}

// SAFETY: Any thread may unregister a controller, and `Controller` is `Send` and `Sync`.
unsafe impl Send for Registration<'_> {}

// SAFETY: The SPI core locks what `suspend` and `resume` touch.
unsafe impl Sync for Registration<'_> {}

impl<'bound> Registration<'bound> {
    /// Registers `controller`, and a device for each child of the parent's firmware node.
    pub fn new(
        parent: &'bound Device<Bound>,
        limits: Limits,
        controller: Arc<dyn Controller>,
    ) -> Result<Self> {
        let parent = bindings::raw_device(parent);
        // SAFETY: The parent is a valid device.
        let raw =
            unsafe { bindings::__spi_alloc_controller(parent, size_of::<Data>() as c_uint, false) };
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
        Ok(Self {
            raw: registered,
            _controller: controller,
            _parent: PhantomData,
        })
    }

    /// Waits for queued messages, and refuses new ones until [`Self::resume`].
    pub fn suspend(&self) -> Result {
        // SAFETY: By the invariant the controller is registered.
        to_result(unsafe { bindings::spi_controller_suspend(self.raw.as_ptr()) })
    }

    /// Accepts messages again.
    pub fn resume(&self) -> Result {
        // SAFETY: By the invariant the controller is registered.
        to_result(unsafe { bindings::spi_controller_resume(self.raw.as_ptr()) })
    }
}

impl Drop for Registration<'_> {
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
/// As for [`max_transfer_size`].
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
    // SAFETY: By this function's requirements.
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
    // INVARIANT: The core has validated the message, which is ours until it is finalised.
    let current = Message(message, PhantomData);
    for transfer in current.transfers() {
        // SAFETY: The transfer is ours, and there is no reference to it. The core counts a delay
        // in cycles of this clock.
        unsafe { (*transfer.0).effective_speed_hz = (*transfer.0).speed_hz };
    }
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

/// Converts a delay. One that the SPI core could not carry out either counts as none.
///
/// # Safety
///
/// `delay` must be valid, and `transfer` valid or null.
unsafe fn duration(
    delay: *mut bindings::spi_delay,
    transfer: *mut bindings::spi_transfer,
) -> Delta {
    // SAFETY: By this function's requirements; the call only reads.
    let nanos = unsafe { bindings::spi_delay_to_ns(delay, transfer) };
    Delta::from_nanos(nanos.max(0).into())
}

/// The times that a device wants around its chip select.
#[derive(Clone, Copy)]
pub struct SelectTiming {
    /// From selection to the first clock.
    pub setup: Delta,
    /// From the last clock to deselection.
    pub hold: Delta,
    /// After deselection.
    pub inactive: Delta,
}

/// A message that a controller is to run.
///
/// # Invariants
///
/// The pointer is to a validated message. For `'a` no other thread uses it, its transfers or
/// their buffers, and its device is valid.
pub struct Message<'a>(*mut bindings::spi_message, PhantomData<&'a ()>);

impl<'a> Message<'a> {
    /// The device's clock mode, 0 to 3.
    pub fn mode(&self) -> u32 {
        // SAFETY: By the invariant the message and its device are valid.
        let mode = unsafe { (*(*self.0).spi).mode };
        mode & (bindings::FLASH_SHIM_SPI_CPOL | bindings::FLASH_SHIM_SPI_CPHA)
    }

    /// The device's chip-select times. Clock cycles are those of the first transfer.
    pub fn select_timing(&self) -> SelectTiming {
        let first = self.transfers().next();
        let first = first.map_or(ptr::null_mut(), |transfer| transfer.0);
        // SAFETY: By the invariant the message, its transfers and its device are valid.
        unsafe {
            let device = (*self.0).spi;
            SelectTiming {
                setup: duration(&raw mut (*device).cs_setup, first),
                hold: duration(&raw mut (*device).cs_hold, first),
                inactive: duration(&raw mut (*device).cs_inactive, first),
            }
        }
    }

    /// The transfers, in order. There is at least one.
    pub fn transfers(&self) -> impl Iterator<Item = Transfer<'a>> + Clone {
        // SAFETY: By the invariant the message is valid.
        let head = unsafe { &raw mut (*self.0).transfers };
        let mut link = head;
        core::iter::from_fn(move || {
            // SAFETY: `link` is in the message's list, which does not change for `'a`.
            let next = unsafe { (*link).next };
            if next == head {
                return None;
            }
            link = next;
            // SAFETY: Every link but the head lies in a transfer.
            let transfer = unsafe { container_of!(link, bindings::spi_transfer, transfer_list) };
            // INVARIANT: The transfer belongs to this message.
            Some(Transfer(transfer, PhantomData))
        })
    }
}

/// One transfer of a [`Message`].
///
/// Its buffers may overlap or be uninitialised, so they are reached only by copying.
///
/// # Invariants
///
/// The pointer is to a transfer of a [`Message<'a>`]. Each buffer is null or `len` bytes long.
#[derive(Clone, Copy)]
pub struct Transfer<'a>(*mut bindings::spi_transfer, PhantomData<&'a ()>);

impl Transfer<'_> {
    fn raw(&self) -> &bindings::spi_transfer {
        // SAFETY: By the invariant the transfer is valid, and nothing writes to it.
        unsafe { &*self.0 }
    }

    /// Its length in bytes.
    pub fn size(&self) -> usize {
        self.raw().len as usize
    }

    /// Its clock, which is within the controller's [`Limits`].
    pub fn speed_hz(&self) -> u32 {
        self.raw().speed_hz
    }

    /// Whether chip select is released after it; or, after a message's last transfer, kept.
    pub fn cs_change(&self) -> bool {
        self.raw().cs_change() != 0
    }

    /// Whether it runs with the chip deselected.
    pub fn cs_off(&self) -> bool {
        self.raw().cs_off() != 0
    }

    /// The pause after its last bit.
    pub fn delay(&self) -> Delta {
        // SAFETY: By the invariant the transfer is valid.
        unsafe { duration(&raw mut (*self.0).delay, self.0) }
    }

    /// The pause for which [`Self::cs_change`] releases chip select.
    pub fn cs_change_delay(&self) -> Delta {
        let delay = &self.raw().cs_change_delay;
        if delay.value == 0 && u32::from(delay.unit) == bindings::SPI_DELAY_UNIT_USECS {
            // The SPI core's default.
            return Delta::from_micros(10);
        }
        // SAFETY: By the invariant the transfer is valid.
        unsafe { duration(&raw mut (*self.0).cs_change_delay, self.0) }
    }

    /// Whether its buffers are in the linear map and off the stack, as DMA needs.
    pub fn is_fit_for_dma(&self) -> bool {
        [self.raw().tx_buf, self.raw().rx_buf.cast_const()]
            .into_iter()
            // SAFETY: The shim looks only at the address.
            .all(|buffer| buffer.is_null() || unsafe { bindings::flash_shim_fit_for_dma(buffer) })
    }

    fn check(&self, offset: usize, count: usize) -> Result {
        match offset.checked_add(count) {
            Some(end) if end <= self.size() => Ok(()),
            _ => Err(EINVAL),
        }
    }

    /// Copies out the bytes to send from `offset` on: zeros, if the transfer only receives.
    pub fn fetch(&self, offset: usize, bytes: &mut [u8]) -> Result {
        self.check(offset, bytes.len())?;
        let source = self.raw().tx_buf.cast::<u8>();
        if source.is_null() {
            bytes.fill(0);
        } else {
            // SAFETY: The range is within the buffer, which the sender has filled. `bytes` is
            // borrowed exclusively, so it is not that buffer.
            unsafe {
                ptr::copy_nonoverlapping(source.add(offset), bytes.as_mut_ptr(), bytes.len())
            };
        }
        Ok(())
    }

    /// Copies in the bytes received from `offset` on, unless the transfer only sends.
    pub fn deliver(&self, offset: usize, bytes: &[u8]) -> Result {
        self.check(offset, bytes.len())?;
        let target = self.raw().rx_buf.cast::<u8>();
        if !target.is_null() {
            // SAFETY: The range is within the buffer, which is the controller's to write, so no
            // reference such as `bytes` covers it.
            unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), target.add(offset), bytes.len()) };
        }
        Ok(())
    }
}
