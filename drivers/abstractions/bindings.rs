// SPDX-License-Identifier: GPL-2.0

//! The kernel crate's raw bindings, together with those that bindgen generates from `shims.h`.

#![allow(
    clippy::all,
    clippy::as_underscore,
    clippy::cast_lossless,
    clippy::ptr_as_ptr,
    clippy::ref_as_ptr,
    clippy::undocumented_unsafe_blocks,
    dead_code,
    improper_ctypes,
    missing_docs,
    non_camel_case_types,
    non_snake_case,
    non_upper_case_globals,
    unknown_lints,
    unnecessary_transmutes,
    unreachable_pub,
    unsafe_op_in_unsafe_fn
)]

pub use kernel::bindings::*;
use kernel::ffi;

include!(env!("FLASH_BINDINGS"));

// Device tables need `Copy` entries. bindgen does not derive it here, because the types of the
// fields are defined in the kernel crate.
macro_rules! copyable {
    ($type:ty) => {
        impl Copy for $type {}

        impl Clone for $type {
            fn clone(&self) -> Self {
                *self
            }
        }
    };
}

copyable!(spi_device_id);
#[cfg(CONFIG_PCMCIA)]
copyable!(pcmcia_device_id);

/// Returns the `struct device` of a device. The kernel crate keeps its own accessor private.
pub(crate) fn raw_device<Ctx: kernel::device::DeviceContext>(
    device: &kernel::device::Device<Ctx>,
) -> *mut device {
    // `Device` is a transparent wrapper of `Opaque<struct device>`.
    core::ptr::from_ref(device).cast_mut().cast()
}
