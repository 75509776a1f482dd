// SPDX-License-Identifier: GPL-2.0

//! Groups of sysfs attributes for a bound device.
//!
//! C header: [`include/linux/sysfs.h`](srctree/include/linux/sysfs.h)
//!
//! # Examples
//!
//! Show a chip's serial number in the file `my-flash/serial` of its device.
//!
//! ```
//! use flash_abstractions::sysfs::{add_group, Show};
//! use kernel::{
//!     device::{Bound, Device},
//!     prelude::*,
//!     sync::Arc,
//! };
//!
//! struct Chip {
//!     serial: u32,
//! }
//!
//! const FILES: &[(&CStr, Show<Chip>)] = &[(c"serial", |chip, f| write!(f, "{}", chip.serial))];
//!
//! fn add_files(device: &Device<Bound>, chip: &Arc<Chip>) -> Result {
//!     add_group(device, c"my-flash", chip, FILES)
//! }
//! ```

mod binary;

use core::{fmt::Write, ptr, slice};

use kernel::{
    device::{Bound, Device},
    devres,
    error::to_result,
    fmt,
    page::PAGE_SIZE,
    prelude::*,
    str::Formatter,
    sync::{aref::ARef, Arc},
};

use crate::bindings;
pub use binary::Binary;

/// A function that prints the value of a text attribute, without the final newline. If it fails,
/// the reader gets `EIO`.
pub type Show<T> = fn(&T, &mut dyn Write) -> fmt::Result;

#[repr(C)]
struct Attribute<T> {
    raw: bindings::device_attribute,
    show: Show<T>,
    data: Arc<T>,
}

/// A sysfs attribute group, which is removed on drop.
///
/// # Invariants
///
/// `raw` has been added to `device`. It points into the two lists, which point into `_attributes`
/// and `_binaries`.
struct Group<T> {
    device: ARef<Device>,
    raw: KBox<bindings::attribute_group>,
    _list: KVec<*mut bindings::attribute>,
    _attributes: KVec<Attribute<T>>,
    _binary_list: KVec<*const bindings::bin_attribute>,
    _binaries: KVec<binary::Attribute<T>>,
}

// SAFETY: The pointers lead into the group's own allocations, and any thread may remove it.
unsafe impl<T: Send + Sync> Send for Group<T> {}

impl<T> Drop for Group<T> {
    fn drop(&mut self) {
        let device = bindings::raw_device(&self.device);
        // SAFETY: The group is dropped before the device has finished unbinding, so the device is
        // still in sysfs. The call waits for running readers.
        unsafe { bindings::sysfs_remove_group(&raw mut (*device).kobj, &*self.raw) };
    }
}

/// Adds a sysfs directory `name` to `device`, until the device is unbound. Each element of `files`
/// is the name of a read-only text file, and the function that prints its value from `data`.
pub fn add_group<T: Send + Sync + 'static>(
    device: &Device<Bound>,
    name: &'static CStr,
    data: &Arc<T>,
    files: &[(&'static CStr, Show<T>)],
) -> Result {
    add_group_with_binaries(device, name, data, files, [])
}

/// Adds a sysfs directory `name` to `device`, until the device is unbound. It has the read-only
/// text files `files` and the binary files `binary_files`, whose functions are all given `data`.
pub fn add_group_with_binaries<T: Send + Sync + 'static>(
    device: &Device<Bound>,
    name: &'static CStr,
    data: &Arc<T>,
    files: &[(&'static CStr, Show<T>)],
    binary_files: impl IntoIterator<Item = Binary<T>>,
) -> Result {
    let mut binaries = KVec::new();
    for file in binary_files {
        binaries.push(binary::Attribute::new(file, data.clone()), GFP_KERNEL)?;
    }
    let mut binary_list = KVec::new();
    for attribute in &binaries {
        binary_list.push(ptr::from_ref(attribute).cast(), GFP_KERNEL)?;
    }
    binary_list.push(ptr::null(), GFP_KERNEL)?;

    let mut attributes = KVec::with_capacity(files.len(), GFP_KERNEL)?;
    for &(name, show) in files {
        let mut raw = bindings::device_attribute::default();
        raw.attr.name = name.as_char_ptr();
        raw.attr.mode = 0o444;
        raw.__bindgen_anon_1.show = Some(read::<T>);
        // SAFETY: The attribute is valid. The call only points it to a static lock class.
        unsafe { bindings::flash_shim_sysfs_attr_init(&mut raw.attr) };
        let data = data.clone();
        attributes.push(Attribute { raw, show, data }, GFP_KERNEL)?;
    }

    let mut list = KVec::new();
    for attribute in &mut attributes {
        // An `Attribute` starts with its `struct attribute`, so the pointer can be cast.
        list.push(ptr::from_mut(attribute).cast(), GFP_KERNEL)?;
    }
    list.push(ptr::null_mut(), GFP_KERNEL)?;

    let mut raw = KBox::new(bindings::attribute_group::default(), GFP_KERNEL)?;
    raw.name = name.as_char_ptr();
    raw.__bindgen_anon_2.attrs = list.as_mut_ptr();
    raw.bin_attrs = binary_list.as_ptr();
    // SAFETY: A bound device is in sysfs. All that the group points to is static or on the heap,
    // and is kept until the group has been removed.
    to_result(unsafe {
        bindings::sysfs_create_group(&raw mut (*bindings::raw_device(device)).kobj, &*raw)
    })?;
    // INVARIANT: The group has just been added.
    let group = Group {
        device: device.into(),
        raw,
        _list: list,
        _attributes: attributes,
        _binary_list: binary_list,
        _binaries: binaries,
    };
    devres::register(device, group, GFP_KERNEL)
}

#[doc(hidden)]
pub use add_group_with_binaries as add_group_with;

/// # Safety
///
/// Only sysfs may call this, for an attribute that `add_group::<T>` made.
unsafe extern "C" fn read<T>(
    _device: *mut bindings::device,
    attribute: *mut bindings::device_attribute,
    page: *mut c_char,
) -> isize {
    // SAFETY: `raw` is the first field of an `Attribute<T>`, which lives until sysfs has drained
    // its readers. sysfs lends us a zeroed page.
    let (attribute, page) = unsafe {
        (
            &*attribute.cast::<Attribute<T>>(),
            slice::from_raw_parts_mut(page, PAGE_SIZE - 1),
        )
    };
    let mut text = Formatter::new(page);
    match (attribute.show)(&attribute.data, &mut text).and_then(|()| text.write_char('\n')) {
        Ok(()) => text.bytes_written() as isize,
        Err(_) if text.bytes_written() < PAGE_SIZE => EIO.to_errno() as isize,
        Err(_) => EFBIG.to_errno() as isize,
    }
}
