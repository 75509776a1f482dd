// SPDX-License-Identifier: GPL-2.0

//! An SPI device, and the limits that its board and its controller set.

use core::{marker::PhantomData, ptr::NonNull};

use kernel::{
    device::{self, Core, DeviceContext, Normal},
    sync::aref::AlwaysRefCounted,
    types::Opaque,
};

use crate::bindings;

/// The clock polarity, clock phase and bit order of an SPI device.
#[derive(Clone, Copy)]
pub struct Mode {
    /// Clock polarity: true if the clock idles high.
    pub cpol: bool,
    /// Clock phase: true if data is sampled on the second edge of each clock cycle.
    pub cpha: bool,
    /// Bit order: true if the least significant bit of each byte is sent first.
    pub lsb_first: bool,
}

/// A device on an SPI bus: the Rust view of a `struct spi_device`.
///
/// # Invariants
///
/// The `struct spi_device` is valid, and is in the state that `Ctx` names.
#[repr(transparent)]
pub struct Device<Ctx: DeviceContext = Normal>(Opaque<bindings::spi_device>, PhantomData<Ctx>);

impl<Ctx: DeviceContext> Device<Ctx> {
    pub(super) fn as_raw(&self) -> *mut bindings::spi_device {
        self.0.get()
    }

    /// Calls `f` with the controller's `bus_lock_mutex` held. That keeps synchronous messages, and
    /// other callers of this function, away from the device's settings.
    pub(super) fn with_bus_lock<T>(&self, f: impl FnOnce(*mut bindings::spi_device) -> T) -> T {
        let raw = self.as_raw();
        // SAFETY: A device holds a reference to its controller. `spi_bus_lock()` takes this mutex
        // too, but would also fail the asynchronous messages of other devices.
        unsafe {
            let mutex = &raw mut (*(*raw).controller).bus_lock_mutex;
            bindings::mutex_lock(mutex);
            let result = f(raw);
            bindings::mutex_unlock(mutex);
            result
        }
    }
}

impl Device<Core<'_>> {
    /// The fastest clock that the board and the controller allow, or `None` if neither sets a
    /// limit. Read this before using a [`Link`](super::Link), which changes the value.
    pub fn max_speed_hz(&self) -> Option<u32> {
        // SAFETY: The device is valid, and the field changes only under this lock.
        Some(self.with_bus_lock(|raw| unsafe { (*raw).max_speed_hz })).filter(|&hz| hz != 0)
    }

    /// The SPI mode that the board specifies. Read this before using a [`Link`](super::Link), which
    /// may change the mode.
    pub fn mode(&self) -> Mode {
        // SAFETY: The device is valid, and the field changes only under this lock.
        let mode = self.with_bus_lock(|raw| unsafe { (*raw).mode });
        Mode {
            cpol: mode & bindings::FLASH_SHIM_SPI_CPOL != 0,
            cpha: mode & bindings::FLASH_SHIM_SPI_CPHA != 0,
            lsb_first: mode & bindings::FLASH_SHIM_SPI_LSB_FIRST != 0,
        }
    }

    /// The most bytes that the controller accepts in one transfer.
    pub fn max_transfer_size(&self) -> usize {
        // SAFETY: The device is being probed, so its controller is registered.
        unsafe { bindings::flash_shim_spi_max_transfer_size(self.as_raw()) }
    }

    /// The most bytes that the controller accepts in all the transfers of one message together.
    pub fn max_message_size(&self) -> usize {
        // SAFETY: The device is being probed, so its controller is registered.
        unsafe { bindings::flash_shim_spi_max_message_size(self.as_raw()) }
    }
}

// SAFETY: The context is a marker, and does not change the type's layout.
kernel::impl_device_context_deref!(unsafe { Device });

impl<Ctx: DeviceContext> AsRef<device::Device<Ctx>> for Device<Ctx> {
    fn as_ref(&self) -> &device::Device<Ctx> {
        // SAFETY: The embedded device lives as long as `self`, and is in the same state.
        unsafe { device::Device::from_raw(&raw mut (*self.as_raw()).dev) }
    }
}

// SAFETY: The struct is freed when the last reference to its embedded device is put.
unsafe impl AlwaysRefCounted for Device {
    fn inc_ref(&self) {
        self.as_ref().inc_ref();
    }

    unsafe fn dec_ref(this: NonNull<Self>) {
        let raw = this.cast::<bindings::spi_device>().as_ptr();
        // SAFETY: The caller gives up a reference that it owns.
        unsafe { bindings::put_device(&raw mut (*raw).dev) };
    }
}

// SAFETY: Any thread may put the last reference to a device.
unsafe impl Send for Device {}

// SAFETY: In the normal context the only methods are those of `device::Device`, which is `Sync`.
unsafe impl Sync for Device {}
