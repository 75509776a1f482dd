// SPDX-License-Identifier: GPL-2.0

//! Registration of SPI drivers, and matching them to devices.

use core::{mem::offset_of, ptr};

use kernel::{
    acpi,
    device::{Core, CoreInternal},
    device_id::{RawDeviceId, RawDeviceIdIndex},
    driver,
    error::{from_result, to_result},
    of,
    prelude::*,
    types::Opaque,
};

use super::device::Device;
use crate::bindings;

/// An entry of an SPI device table: the device name that a board file or a module alias uses.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct DeviceId(bindings::spi_device_id);

impl DeviceId {
    /// Makes a table entry. A name of more than 31 bytes fails the build.
    pub const fn new(name: &'static CStr) -> Self {
        let mut id = bindings::spi_device_id {
            name: [0; bindings::SPI_NAME_SIZE as usize],
            driver_data: 0,
        };
        let name = name.to_bytes_with_nul();
        let mut rest = name.len();
        while rest > 0 {
            rest -= 1;
            id.name[rest] = name[rest];
        }
        Self(id)
    }
}

// SAFETY: The type is transparent, and any `spi_device_id` is a valid value of it.
unsafe impl RawDeviceId for DeviceId {
    type RawType = bindings::spi_device_id;
}

// SAFETY: The compiler works out the offset, and the field is as wide as a pointer.
unsafe impl RawDeviceIdIndex for DeviceId {
    const DRIVER_DATA_OFFSET: usize = offset_of!(bindings::spi_device_id, driver_data);
}

/// A reference to a table that `spi_device_table!` has declared.
pub type IdTable<T> = &'static dyn kernel::device_id::IdTable<DeviceId, T>;

/// A driver for devices on an SPI bus.
pub trait Driver {
    /// The type of the data that each entry of the device tables carries, such as a part's
    /// geometry.
    type IdInfo: 'static;

    /// The driver's data for one device. It is dropped when the device is unbound.
    type Data<'bound>: Send + 'bound;

    /// The device names that the driver supports. The SPI core warns unless there is one for each
    /// compatible string.
    const SPI_ID_TABLE: Option<IdTable<Self::IdInfo>> = None;

    /// The device-tree compatible strings that the driver supports.
    const OF_ID_TABLE: Option<of::IdTable<Self::IdInfo>> = None;

    /// Binds to a device. `info` is the data of the matching table entry, or `None` if no entry
    /// matched, as with `driver_override`.
    fn probe<'bound>(
        device: &'bound Device<Core<'_>>,
        info: Option<&'bound Self::IdInfo>,
    ) -> impl PinInit<Self::Data<'bound>, Error> + 'bound;

    /// Called before a power-off, a reboot or a kexec, while the controller still works. Other
    /// threads may go on calling the driver.
    fn shutdown(_this: Pin<&Self::Data<'_>>) {}
}

/// Adapts an SPI [`Driver`] for [`kernel::driver::Registration`].
///
/// `module_spi_driver!` creates that registration, and drops it when the module is unloaded. A
/// module that creates its own must not leak it, or the bus would call code that has been unloaded.
/// This crate cannot prevent that. The registration is the kernel crate's type, with the same gap
/// on every bus, and holding a module reference would make every driver impossible to unload.
pub struct Adapter<T: Driver>(T);

// SAFETY: `spi_driver` is a C struct with its `device_driver` at this offset, and `probe` stores
// a `T::Data` as the driver data.
unsafe impl<T: Driver> driver::DriverLayout for Adapter<T> {
    type DriverType = bindings::spi_driver;
    type DriverData<'bound> = T::Data<'bound>;
    const DEVICE_DRIVER_OFFSET: usize = offset_of!(bindings::spi_driver, driver);
}

// SAFETY: `unregister` undoes exactly what a successful `register` did.
unsafe impl<T: Driver> driver::RegistrationOps for Adapter<T> {
    unsafe fn register(
        raw: &Opaque<bindings::spi_driver>,
        name: &'static CStr,
        module: &'static ThisModule,
    ) -> Result {
        // SAFETY: The caller passes an initialised struct that nothing else uses yet.
        let fields = unsafe { &mut *raw.get() };
        fields.probe = Some(Self::probe);
        fields.shutdown = Some(Self::shutdown);
        fields.id_table = T::SPI_ID_TABLE.map_or(ptr::null(), |table| table.as_ptr());
        fields.driver.of_match_table = T::OF_ID_TABLE.map_or(ptr::null(), |table| table.as_ptr());
        fields.driver.name = name.as_char_ptr();
        // SAFETY: The struct points only to statics, and the caller keeps it in place until
        // `unregister`.
        to_result(unsafe { bindings::__spi_register_driver(module.as_ptr(), raw.get()) })
    }

    unsafe fn unregister(raw: &Opaque<bindings::spi_driver>) {
        // SAFETY: The caller promises that `register` succeeded for this struct.
        unsafe { bindings::driver_unregister(&raw mut (*raw.get()).driver) }
    }
}

impl<T: Driver> driver::Adapter for Adapter<T> {
    type IdInfo = T::IdInfo;

    fn of_id_table() -> Option<of::IdTable<T::IdInfo>> {
        T::OF_ID_TABLE
    }

    fn acpi_id_table() -> Option<acpi::IdTable<T::IdInfo>> {
        None
    }
}

impl<T: Driver> Adapter<T> {
    /// # Safety
    ///
    /// Only the SPI core may call this, as the `shutdown` of the driver that `register` set up.
    unsafe extern "C" fn shutdown(raw: *mut bindings::spi_device) {
        // SAFETY: `Device` is transparent. The core holds the device's lock and has found it
        // bound, so `probe` has stored a `T::Data`.
        T::shutdown(unsafe {
            let device = &*raw.cast::<Device<CoreInternal<'_>>>();
            device.as_ref().drvdata_borrow()
        });
    }

    /// # Safety
    ///
    /// Only the SPI core may call this, as the `probe` of the driver that `register` set up.
    unsafe extern "C" fn probe(raw: *mut bindings::spi_device) -> c_int {
        // SAFETY: `Device` is transparent, and the core holds the device's lock during this call.
        let device = unsafe { &*raw.cast::<Device<CoreInternal<'_>>>() };
        // SAFETY: The device's driver is this one, so any match is in `T::OF_ID_TABLE`.
        let info = unsafe { <Self as driver::Adapter>::id_info(device.as_ref()) }.or_else(|| {
            T::SPI_ID_TABLE?;
            // SAFETY: The device's driver is this one and has a table. The result is null or an
            // entry of that table, whose data is a `&'static T::IdInfo`.
            unsafe {
                let id = bindings::spi_get_device_id(raw).cast::<DeviceId>();
                id.as_ref()?.info_unchecked_opt()
            }
        });
        from_result(|| {
            device
                .as_ref()
                .set_drvdata(T::probe(device, info))
                .map(|()| 0)
        })
    }
}
