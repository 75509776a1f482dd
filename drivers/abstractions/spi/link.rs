// SPDX-License-Identifier: GPL-2.0

//! The right to talk to a device, which ends when the device is unbound.

use core::ptr;

use kernel::{
    device::Core,
    devres,
    error::to_result,
    new_mutex,
    prelude::*,
    sync::{aref::ARef, Arc, Mutex},
};

use super::{Device, Transfer};
use crate::bindings;

/// The shortest times around chip select that a device accepts, in nanoseconds.
#[derive(Clone, Copy)]
pub struct SelectDelays {
    /// From chip select to the first clock edge.
    pub setup: u16,
    /// From the last clock edge to the end of chip select.
    pub hold: u16,
    /// From then to the next chip select.
    pub inactive: u16,
}

/// The device, until it is unbound. [`devres::Devres`] would not do: its guard may not sleep.
type Binding = Mutex<Option<ARef<Device>>>;

/// Ends a binding when the driver core releases the device's resources.
struct Revoker(Arc<Binding>);

impl Drop for Revoker {
    fn drop(&mut self) {
        *self.0.lock() = None;
    }
}

/// Sends messages to a device. It may outlive the driver's binding, and then fails with `ENODEV`.
pub struct Link {
    binding: Arc<Binding>,
    /// Room for one message. The pointers in it mean nothing between messages.
    transfers: KVec<bindings::spi_transfer>,
}

// SAFETY: Only the stale pointers in `transfers` are not `Send`, and nothing follows them.
unsafe impl Send for Link {}

impl Link {
    /// Sets the device up for messages of up to `max_transfers` transfers. A delay that the board
    /// has made longer than in `delays` stays so.
    pub fn new(
        device: &Device<Core<'_>>,
        delays: SelectDelays,
        max_transfers: usize,
    ) -> Result<Self> {
        set_up(device, delays)?;
        let plain: &Device = device;
        let binding = Arc::pin_init(new_mutex!(Some(ARef::from(plain))), GFP_KERNEL)?;
        devres::register(device.as_ref(), Revoker(binding.clone()), GFP_KERNEL)?;
        Ok(Self {
            binding,
            transfers: KVec::with_capacity(max_transfers, GFP_KERNEL)?,
        })
    }

    /// Runs `transfers` within one period of chip select, at no more than `hz`. It sleeps until
    /// they are done, whatever signals come, and allocates nothing.
    pub fn transfer<'a>(
        &mut self,
        hz: u32,
        transfers: impl IntoIterator<Item = Transfer<'a>>,
    ) -> Result {
        self.transfers.clear();
        for transfer in transfers {
            let raw = bindings::spi_transfer {
                tx_buf: transfer.tx.cast(),
                rx_buf: transfer.rx.cast(),
                len: transfer.len.try_into()?,
                speed_hz: hz,
                bits_per_word: 8,
                ..Default::default()
            };
            self.transfers.push_within_capacity(raw).or(Err(EMSGSIZE))?;
        }
        let count = self.transfers.len().try_into()?;
        let binding = self.binding.lock();
        let device = binding.as_ref().ok_or(ENODEV)?;
        // SAFETY: The device stays bound while we hold the lock, so its controller is registered.
        // By the invariant of `Transfer` the buffers are valid for `'a`, which outlasts this
        // call, and the core has finished with them when it returns.
        to_result(unsafe {
            bindings::flash_shim_spi_sync_transfer(
                device.as_raw(),
                self.transfers.as_mut_ptr(),
                count,
            )
        })
    }
}

fn set_up(device: &Device<Core<'_>>, delays: SelectDelays) -> Result {
    let raw = device.as_raw();
    // SAFETY: The device is being probed, so its controller is registered. The delays are read
    // only by its own messages, and the bus lock holds off those of any other `Link`.
    to_result(unsafe {
        bindings::spi_bus_lock((*raw).controller);
        lengthen(&mut (*raw).cs_setup, delays.setup);
        lengthen(&mut (*raw).cs_hold, delays.hold);
        lengthen(&mut (*raw).cs_inactive, delays.inactive);
        let status = bindings::spi_setup(raw);
        bindings::spi_bus_unlock((*raw).controller);
        status
    })
}

fn lengthen(delay: &mut bindings::spi_delay, nanos: u16) {
    // SAFETY: `delay` is valid. Without a transfer, a delay in clock cycles gives an error code.
    if unsafe { bindings::spi_delay_to_ns(delay, ptr::null_mut()) } < c_int::from(nanos) {
        delay.value = nanos;
        delay.unit = bindings::SPI_DELAY_UNIT_NSECS as u8;
    }
}
