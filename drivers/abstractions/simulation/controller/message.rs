// SPDX-License-Identifier: GPL-2.0

//! An SPI message and its transfers, as a controller sees them.

use core::{marker::PhantomData, ptr};

use kernel::{container_of, prelude::*, time::Delta};

use crate::bindings;

/// Converts an `spi_delay` to a duration. A delay that the SPI core cannot convert counts as zero.
///
/// # Safety
///
/// `delay` must be valid, and `transfer` valid or null.
unsafe fn duration(
    delay: *mut bindings::spi_delay,
    transfer: *mut bindings::spi_transfer,
) -> Delta {
    // SAFETY: The caller guarantees that both pointers are acceptable, and the call only reads.
    let nanos = unsafe { bindings::spi_delay_to_ns(delay, transfer) };
    Delta::from_nanos(nanos.max(0).into())
}

/// The delays around chip select that an SPI device has asked for.
#[derive(Clone, Copy)]
pub struct SelectTiming {
    /// The time from asserting chip select to the first clock edge.
    pub setup: Delta,
    /// The time from the last clock edge to releasing chip select.
    pub hold: Delta,
    /// The time for which chip select then stays released.
    pub inactive: Delta,
}

/// An SPI message that the core has passed to a controller.
///
/// # Invariants
///
/// The pointer is to a validated message. For `'a` no other thread uses it, its transfers or
/// their buffers, and its device is valid.
pub struct Message<'a>(*mut bindings::spi_message, PhantomData<&'a ()>);

impl<'a> Message<'a> {
    /// Wraps a message, and sets each transfer's `effective_speed_hz` to its requested clock. The
    /// core needs that field to convert a delay in clock cycles.
    ///
    /// # Safety
    ///
    /// `raw` must satisfy the invariants of [`Message`].
    pub(super) unsafe fn start(raw: *mut bindings::spi_message) -> Self {
        // INVARIANT: The caller guarantees the invariants.
        let message = Self(raw, PhantomData);
        for transfer in message.transfers() {
            // SAFETY: The transfer is ours, and there is no reference to it.
            unsafe { (*transfer.0).effective_speed_hz = (*transfer.0).speed_hz };
        }
        message
    }

    /// The SPI mode of the message's device, from 0 to 3.
    pub fn mode(&self) -> u32 {
        // SAFETY: By the invariant the message and its device are valid.
        let mode = unsafe { (*(*self.0).spi).mode };
        mode & (bindings::FLASH_SHIM_SPI_CPOL | bindings::FLASH_SHIM_SPI_CPHA)
    }

    /// Whether the next message in the controller's queue is for the same device. If so, the driver
    /// sent it before it could see the result of this one.
    pub fn next_is_queued(&self) -> bool {
        // SAFETY: By the invariant the message and its device are valid, and so is the controller
        // that runs it. A message stays in its queue, and valid, until this one has been finalised.
        unsafe {
            let device = (*self.0).spi;
            let next = bindings::spi_get_next_queued_message((*device).controller);
            !next.is_null() && (*next).spi == device
        }
    }

    /// The chip-select delays of the message's device. A delay in clock cycles is converted with
    /// the clock of the first transfer.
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

    /// Iterates over the message's transfers, in order. There is at least one.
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
/// The buffers of a transfer may overlap or be uninitialised, so they are accessed only by copying.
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

    /// The length of the transfer in bytes.
    pub fn size(&self) -> usize {
        self.raw().len as usize
    }

    /// The clock of the transfer, which is within the controller's [`Limits`](super::Limits).
    pub fn speed_hz(&self) -> u32 {
        self.raw().speed_hz
    }

    /// The `cs_change` flag. It asks for chip select to be released after this transfer, except on
    /// the last transfer of a message, where it asks for chip select to stay asserted.
    pub fn cs_change(&self) -> bool {
        self.raw().cs_change() != 0
    }

    /// Whether the transfer is to be clocked with chip select released.
    pub fn cs_off(&self) -> bool {
        self.raw().cs_off() != 0
    }

    /// The delay after the last bit of the transfer.
    pub fn delay(&self) -> Delta {
        // SAFETY: By the invariant the transfer is valid.
        unsafe { duration(&raw mut (*self.0).delay, self.0) }
    }

    /// The time for which chip select is released after a transfer that has [`Self::cs_change`].
    pub fn cs_change_delay(&self) -> Delta {
        let delay = &self.raw().cs_change_delay;
        if delay.value == 0 && u32::from(delay.unit) == bindings::SPI_DELAY_UNIT_USECS {
            // The SPI core treats zero microseconds as a default of ten.
            return Delta::from_micros(10);
        }
        // SAFETY: By the invariant the transfer is valid.
        unsafe { duration(&raw mut (*self.0).cs_change_delay, self.0) }
    }

    /// Whether the transfer's buffers are in the linear mapping and not on the stack, as DMA
    /// requires.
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

    /// Fills `bytes` from the transfer's transmit buffer at `offset`, or with zeros if it has none.
    /// Fails with `EINVAL` if the range is beyond the transfer.
    pub fn read_tx(&self, offset: usize, bytes: &mut [u8]) -> Result {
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

    /// Copies `bytes` into the transfer's receive buffer at `offset`, or discards them if it has
    /// none. Fails with `EINVAL` if the range is beyond the transfer.
    pub fn write_rx(&self, offset: usize, bytes: &[u8]) -> Result {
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

// Former names, which existing drivers use.
impl Message<'_> {
    #[doc(hidden)]
    #[inline]
    pub fn is_followed(&self) -> bool {
        self.next_is_queued()
    }
}

// Former names, which existing drivers use.
impl Transfer<'_> {
    #[doc(hidden)]
    #[inline]
    pub fn fetch(&self, offset: usize, bytes: &mut [u8]) -> Result {
        self.read_tx(offset, bytes)
    }

    #[doc(hidden)]
    #[inline]
    pub fn deliver(&self, offset: usize, bytes: &[u8]) -> Result {
        self.write_rx(offset, bytes)
    }
}
