// SPDX-License-Identifier: GPL-2.0

//! The macros that declare an SPI driver and its device table.

/// Declares a table of SPI device IDs, and the module aliases for them.
#[macro_export]
macro_rules! spi_device_table {
    ($($table:tt)*) => {
        ::kernel::module_device_table!("spi", $crate::spi::DeviceId, $($table)*);
    };
}

/// Declares a module that consists of one SPI driver. Takes the fields of `module!`.
#[macro_export]
macro_rules! module_spi_driver {
    ($($fields:tt)*) => {
        ::kernel::module_driver!(<T>, $crate::spi::Adapter<T>, { $($fields)* });
    };
}
