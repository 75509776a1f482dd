// SPDX-License-Identifier: GPL-2.0

//! Binary sysfs attributes.

use core::slice;

use kernel::{prelude::*, sync::Arc};

use crate::bindings::{self, bin_attribute, file, kobject, loff_t};

/// A function that fills a buffer with the content of a binary attribute, from a byte offset.
type Load<T> = fn(&T, usize, &mut [u8]) -> Result;
/// A function that writes a buffer to a binary attribute, at a byte offset.
type Store<T> = fn(&T, usize, &[u8]) -> Result;

/// A binary sysfs file whose functions are given a `T`. The bytes that they are asked to read or
/// write always lie within the file's size.
pub struct Binary<T> {
    /// The name of the file in sysfs.
    pub name: &'static CStr,
    /// The size of the file in bytes, or zero for no limit.
    pub size: usize,
    /// The function that serves reads by any user, or `None` for a write-only file.
    pub read: Option<Load<T>>,
    /// The function that serves writes by root, or `None` for a read-only file.
    pub write: Option<Store<T>>,
}

#[repr(C)]
pub(super) struct Attribute<T> {
    raw: bin_attribute,
    file: Binary<T>,
    data: Arc<T>,
}

impl<T> Attribute<T> {
    /// Builds the `struct bin_attribute` for `file`. That struct is the first field, so a pointer
    /// to it is also a pointer to the `Attribute`.
    pub(super) fn new(file: Binary<T>, data: Arc<T>) -> Self {
        let mut raw = bin_attribute {
            size: file.size,
            read: file.read.and(Some(read::<T>)),
            write: file.write.and(Some(write::<T>)),
            ..Default::default()
        };
        raw.attr.name = file.name.as_char_ptr();
        raw.attr.mode = file.read.map_or(0, |_| 0o444) | file.write.map_or(0, |_| 0o200);
        // SAFETY: The attribute is valid. The call only points it to a static lock class.
        unsafe { bindings::flash_shim_sysfs_attr_init(&mut raw.attr) };
        Self { raw, file, data }
    }
}

fn count_or_errno(result: Result, count: usize) -> isize {
    result.map_or_else(|error| error.to_errno() as isize, |()| count as isize)
}

/// # Safety
///
/// Only sysfs may call this, for an `Attribute<T>`.
unsafe extern "C" fn read<T>(
    _file: *mut file,
    _kobject: *mut kobject,
    raw: *const bin_attribute,
    buffer: *mut c_char,
    offset: loff_t,
    count: usize,
) -> isize {
    // SAFETY: `raw` is the first field of an `Attribute<T>`, which lives until sysfs has drained
    // its users. sysfs lends us `count` bytes, which are initialised first.
    let (attribute, bytes) = unsafe {
        buffer.write_bytes(0, count);
        (
            &*raw.cast::<Attribute<T>>(),
            slice::from_raw_parts_mut(buffer, count),
        )
    };
    let load = attribute.file.read.ok_or(EPERM);
    count_or_errno(
        load.and_then(|load| load(&attribute.data, offset as usize, bytes)),
        count,
    )
}

/// # Safety
///
/// Only sysfs may call this, for an `Attribute<T>`.
unsafe extern "C" fn write<T>(
    _file: *mut file,
    _kobject: *mut kobject,
    raw: *const bin_attribute,
    buffer: *mut c_char,
    offset: loff_t,
    count: usize,
) -> isize {
    // SAFETY: `raw` is the first field of an `Attribute<T>`, which lives until sysfs has drained
    // its users. sysfs lends us `count` bytes of its own that it has filled.
    let (attribute, bytes) = unsafe {
        (
            &*raw.cast::<Attribute<T>>(),
            slice::from_raw_parts(buffer, count),
        )
    };
    let store = attribute.file.write.ok_or(EPERM);
    count_or_errno(
        store.and_then(|store| store(&attribute.data, offset as usize, bytes)),
        count,
    )
}
