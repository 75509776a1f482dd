// SPDX-License-Identifier: GPL-2.0

//! A device on the bus, and what its board and controller allow.

use core::{marker::PhantomData, ptr::NonNull};

use kernel::{
    device::{self, Core, DeviceContext, Normal},
    sync::aref::AlwaysRefCounted,
    types::Opaque,
};

use crate::bindings;

/// How bits are clocked.
#[derive(Clone, Copy)]
pub struct Mode {
    /// The clock idles high.
    pub cpol: bool,
    /// Data is sampled on the second edge of the clock.
    pub cpha: bool,
    /// Bytes go out with their lowest bit first.
    pub lsb_first: bool,
}

/// A `struct spi_device`.
///
/// # Invariants
///
/// The struct is valid, and in the state that `Ctx` names.
#[repr(transparent)]
pub struct Device<Ctx: DeviceContext = Normal>(Opaque<bindings::spi_device>, PhantomData<Ctx>);

impl<Ctx: DeviceContext> Device<Ctx> {
    pub(super) fn as_raw(&self) -> *mut bindings::spi_device {
        self.0.get()
    }

    /// Runs `f` while no synchronous message and no other caller can use the device's settings.
    pub(super) fn with_bus_lock<T>(&self, f: impl FnOnce(*mut bindings::spi_device) -> T) -> T {
        let raw = self.as_raw();
        // SAFETY: A device holds a reference to its controller. `spi_bus_lock()` takes this mutex too,
        // but would also fail the asynchronous messages of other devices.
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
    /// The fastest clock that the board and the controller allow, if either names one. A
    /// `Link` changes this, and the mode.
    pub fn max_speed_hz(&self) -> Option<u32> {
        // SAFETY: The device is valid, and the field changes only under this lock.
        Some(self.with_bus_lock(|raw| unsafe { (*raw).max_speed_hz })).filter(|&hz| hz != 0)
    }

    /// The mode that the board asks for.
    pub fn mode(&self) -> Mode {
        // SAFETY: The device is valid, and the field changes only under this lock.
        let mode = self.with_bus_lock(|raw| unsafe { (*raw).mode });
        Mode {
            cpol: mode & bindings::FLASH_SHIM_SPI_CPOL != 0,
            cpha: mode & bindings::FLASH_SHIM_SPI_CPHA != 0,
            lsb_first: mode & bindings::FLASH_SHIM_SPI_LSB_FIRST != 0,
        }
    }

    /// The most bytes that the controller takes in one transfer.
    pub fn max_transfer_size(&self) -> usize {
        // SAFETY: The device is being probed, so its controller is registered.
        unsafe { bindings::flash_shim_spi_max_transfer_size(self.as_raw()) }
    }

    /// The most bytes that the controller takes in all the transfers of a message.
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
