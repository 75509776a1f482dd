// SPDX-License-Identifier: GPL-2.0

//! Registration of PCMCIA drivers, and the callbacks that the PCMCIA core calls.

use core::{marker::PhantomData, mem::offset_of};

use kernel::{
    device::{Bound, CoreInternal, Device},
    driver,
    error::{from_result, to_result},
    prelude::*,
    types::Opaque,
};

use super::{id::IdTable, socket::Socket};
use crate::bindings;

/// A driver for memory cards. A value of the type is the driver's data for one card, and is dropped
/// when that card is unbound.
pub trait Driver: Send + Sized + 'static {
    /// The cards that the driver supports.
    const ID_TABLE: IdTable;

    /// Binds to a card. At unbind, the resources that the driver has registered with `device` are
    /// released first, while `socket` still works.
    fn probe(device: &Device<Bound>, socket: Socket) -> Result<Self>;

    /// Called before the socket loses power, for system sleep or because user space suspends the
    /// card.
    fn suspend(&self) {}

    /// Called when the socket has power again, and holds a card with the same card information
    /// structure (CIS) as before.
    fn resume(&self) {}

    /// Called before a power-off, a reboot or a kexec.
    fn shutdown(&self) {}
}

/// Adapts a PCMCIA [`Driver`] for [`kernel::driver::Registration`]. That registration must be
/// dropped before its module is unloaded, as `module_pcmcia_driver!` ensures.
pub struct Adapter<T>(PhantomData<T>);

// SAFETY: `pcmcia_driver` is a C struct with its `device_driver` at this offset, and `probe`
// stores a `T` as the driver data.
unsafe impl<T: Driver> driver::DriverLayout for Adapter<T> {
    type DriverType = bindings::pcmcia_driver;
    type DriverData<'bound> = T;
    const DEVICE_DRIVER_OFFSET: usize = offset_of!(bindings::pcmcia_driver, drv);
}

// SAFETY: `unregister` undoes exactly what a successful `register` did.
unsafe impl<T: Driver> driver::RegistrationOps for Adapter<T> {
    unsafe fn register(
        raw: &Opaque<bindings::pcmcia_driver>,
        name: &'static CStr,
        module: &'static ThisModule,
    ) -> Result {
        // SAFETY: The caller passes an initialised struct that nothing else uses yet.
        let fields = unsafe { &mut *raw.get() };
        fields.name = name.as_char_ptr();
        fields.owner = module.as_ptr();
        fields.id_table = T::ID_TABLE.as_ptr();
        fields.probe = Some(Self::probe);
        fields.remove = Some(Self::remove);
        fields.suspend = Some(Self::suspend);
        fields.resume = Some(Self::resume);
        fields.drv.shutdown = Some(Self::shutdown);
        // SAFETY: The struct points only to statics, and the caller keeps it in place until
        // `unregister`.
        to_result(unsafe { bindings::pcmcia_register_driver(raw.get()) })
    }

    unsafe fn unregister(raw: &Opaque<bindings::pcmcia_driver>) {
        // SAFETY: The caller promises that `register` succeeded for this struct.
        unsafe { bindings::pcmcia_unregister_driver(raw.get()) }
    }
}

impl<T: Driver> Adapter<T> {
    /// # Safety
    ///
    /// `raw` must be valid, and its device locked, for `'a`.
    unsafe fn device<'a>(raw: *mut bindings::pcmcia_device) -> &'a Device<CoreInternal<'a>> {
        // SAFETY: The caller guarantees that the device is valid and locked for `'a`.
        unsafe { Device::from_raw(&raw mut (*raw).dev) }
    }

    /// # Safety
    ///
    /// Only the PCMCIA core may call this, as the `probe` callback of this driver.
    unsafe extern "C" fn probe(raw: *mut bindings::pcmcia_device) -> c_int {
        // SAFETY: The core holds the device's lock during this call.
        let device = unsafe { Self::device(raw) };
        from_result(|| {
            // SAFETY: The device is valid. Its address serves as the ID of the devres group.
            let group = unsafe {
                bindings::devres_open_group(&raw mut (*raw).dev, raw.cast(), bindings::GFP_KERNEL)
            };
            if group.is_null() {
                return Err(ENOMEM);
            }
            // SAFETY: The card is being bound to us.
            let socket = unsafe { Socket::open(device, raw) }?;
            device.set_drvdata(T::probe(device, socket)).map(|()| 0)
        })
    }

    /// Releases all device resources that were registered since the start of `probe`.
    ///
    /// The PCMCIA core expects its windows back when this callback returns, which is before the
    /// driver core releases device resources. The users of the windows are among those resources,
    /// so all of them are released here.
    ///
    /// # Safety
    ///
    /// Only the PCMCIA core may call this, as the `remove` callback of this driver.
    unsafe extern "C" fn remove(raw: *mut bindings::pcmcia_device) {
        // SAFETY: The device is valid, and `probe` has opened this group. The driver data is still
        // there, but is `'static`, and so borrows none of the resources.
        unsafe { bindings::devres_release_group(&raw mut (*raw).dev, raw.cast()) };
    }

    /// # Safety
    ///
    /// Only the PCMCIA core may call this, as the `suspend` callback of this driver.
    unsafe extern "C" fn suspend(raw: *mut bindings::pcmcia_device) -> c_int {
        // SAFETY: The core holds the device's lock and has found it bound, so it has a `T`.
        unsafe { Self::device(raw).drvdata_borrow::<T>() }.suspend();
        0
    }

    /// # Safety
    ///
    /// Only the PCMCIA core may call this, as the `resume` callback of this driver.
    unsafe extern "C" fn resume(raw: *mut bindings::pcmcia_device) -> c_int {
        // SAFETY: The core holds the device's lock and has found it bound, so it has a `T`.
        unsafe { Self::device(raw).drvdata_borrow::<T>() }.resume();
        0
    }

    /// # Safety
    ///
    /// Only the driver core may call this, as the `shutdown` callback of this driver.
    unsafe extern "C" fn shutdown(raw: *mut bindings::device) {
        // SAFETY: The core holds the device's lock and has found it bound, so it has a `T`.
        unsafe { Device::<CoreInternal<'_>>::from_raw(raw).drvdata_borrow::<T>() }.shutdown();
    }
}

/// Declares a module that consists of one PCMCIA driver. Takes the fields of `module!`.
#[macro_export]
macro_rules! module_pcmcia_driver {
    ($($fields:tt)*) => {
        ::kernel::module_driver!(<T>, $crate::pcmcia::Adapter<T>, { $($fields)* });
    };
}
