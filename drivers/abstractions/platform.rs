// SPDX-License-Identifier: GPL-2.0

//! System sleep and shutdown callbacks for platform drivers, which [`kernel::platform`] lacks.
//!
//! C header: [`include/linux/pm.h`](srctree/include/linux/pm.h)
//!
//! # Examples
//!
//! A module whose platform driver write-protects its chip during system sleep.
//!
//! ```
//! use flash_abstractions::{
//!     gpio::Output,
//!     platform::{Adapter, Sleep},
//! };
//! use kernel::{device::Core, platform, prelude::*};
//!
//! struct Flash {
//!     write_protect: Output,
//! }
//!
//! impl platform::Driver for Flash {
//!     type IdInfo = ();
//!     type Data<'bound> = Self;
//!
//!     fn probe<'bound>(
//!         device: &'bound platform::Device<Core<'_>>,
//!         _info: Option<&'bound ()>,
//!     ) -> impl PinInit<Self, Error> + 'bound {
//!         let write_protect = Output::get(device.as_ref(), c"wp", false)?.ok_or(ENODEV)?;
//!         Ok(Self { write_protect })
//!     }
//! }
//!
//! impl Sleep for Flash {
//!     fn suspend(this: Pin<&Self>) -> Result {
//!         this.write_protect.set(true)
//!     }
//!
//!     fn resume(this: Pin<&Self>) -> Result {
//!         this.write_protect.set(false)
//!     }
//! }
//!
//! kernel::module_driver!(<T>, Adapter<T>, {
//!     type: Flash,
//!     name: "my_flash",
//!     description: "A flash driver that takes part in system sleep",
//!     license: "GPL",
//! });
//! ```

use core::marker::PhantomData;

use kernel::{
    device::{CoreInternal, Device},
    driver::{DriverLayout, RegistrationOps},
    error::from_result,
    platform,
    prelude::*,
    types::Opaque,
};

use crate::bindings;

/// The system sleep and shutdown callbacks of a platform driver. Register the driver with
/// [`Adapter`] for them to be called.
pub trait Sleep: platform::Driver {
    /// Called on the way into system sleep, after the device's children and consumers have been
    /// suspended.
    fn suspend(_this: Pin<&Self::Data<'_>>) -> Result {
        Ok(())
    }

    /// Called on the way out of system sleep, before the device's children and consumers resume.
    fn resume(_this: Pin<&Self::Data<'_>>) -> Result {
        Ok(())
    }

    /// Called before a power-off, a reboot or a kexec, after the device's children have been shut
    /// down.
    fn shutdown(_this: Pin<&Self::Data<'_>>) {}
}

/// Registers a driver as [`platform::Adapter`] does, and its [`Sleep`] callbacks with it.
///
/// The registration must be dropped before its module is unloaded.
pub struct Adapter<T>(PhantomData<T>);

impl<T: Sleep> Adapter<T> {
    const OPERATIONS: &'static bindings::dev_pm_ops = &bindings::dev_pm_ops {
        suspend: Some(Self::suspend),
        resume: Some(Self::resume),
        ..pin_init::zeroed()
    };

    /// # Safety
    ///
    /// `device` must be bound to this driver, and locked for `'a`.
    unsafe fn data<'a>(device: *mut bindings::device) -> Pin<&'a T::Data<'a>> {
        // SAFETY: The device is locked, and its probe has stored a `T::Data`.
        unsafe { Device::<CoreInternal<'_>>::from_raw(device).drvdata_borrow() }
    }

    /// # Safety
    ///
    /// Only the power management core may call this, as the `suspend` callback of this driver.
    unsafe extern "C" fn suspend(device: *mut bindings::device) -> c_int {
        // SAFETY: The PM core locks the device, and calls only its bound driver.
        from_result(|| T::suspend(unsafe { Self::data(device) }).map(|()| 0))
    }

    /// # Safety
    ///
    /// Only the power management core may call this, as the `resume` callback of this driver.
    unsafe extern "C" fn resume(device: *mut bindings::device) -> c_int {
        // SAFETY: The PM core locks the device, and calls only its bound driver.
        from_result(|| T::resume(unsafe { Self::data(device) }).map(|()| 0))
    }

    /// # Safety
    ///
    /// Only the platform bus may call this, as the `shutdown` callback of this driver.
    unsafe extern "C" fn shutdown(device: *mut bindings::platform_device) {
        // SAFETY: The driver core locks the device, and the bus calls only its bound driver.
        T::shutdown(unsafe { Self::data(&raw mut (*device).dev) });
    }
}

// SAFETY: The layout is that of the adapter which does the registering.
unsafe impl<T: Sleep> DriverLayout for Adapter<T> {
    type DriverType = bindings::platform_driver;
    type DriverData<'bound> = T::Data<'bound>;
    const DEVICE_DRIVER_OFFSET: usize = platform::Adapter::<T>::DEVICE_DRIVER_OFFSET;
}

// SAFETY: Both calls go to `platform::Adapter`, which gives the same guarantee.
unsafe impl<T: Sleep> RegistrationOps for Adapter<T> {
    unsafe fn register(
        driver: &Opaque<Self::DriverType>,
        name: &'static CStr,
        module: &'static ThisModule,
    ) -> Result {
        // SAFETY: The driver is not registered yet, so it may be written. The caller's guarantees
        // are passed on.
        unsafe {
            (*driver.get()).driver.pm = Self::OPERATIONS;
            (*driver.get()).shutdown = Some(Self::shutdown);
            platform::Adapter::<T>::register(driver, name, module)
        }
    }

    unsafe fn unregister(driver: &Opaque<Self::DriverType>) {
        // SAFETY: The caller's guarantees are passed on.
        unsafe { platform::Adapter::<T>::unregister(driver) }
    }
}
