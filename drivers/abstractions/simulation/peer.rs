// SPDX-License-Identifier: GPL-2.0

//! The kernel's own chip drivers on a [`Bus`], as a check of a simulator and as a rival.
//!
//! C header: [`include/linux/mtd/map.h`](srctree/include/linux/mtd/map.h)

use core::ptr;

use kernel::{
    device::{Bound, Device},
    devres,
    error::to_result,
    new_mutex,
    prelude::*,
    sync::{Arc, Mutex},
    types::Opaque,
};

use crate::{
    bindings::{self, map_info, map_word},
    map::{Bus, Space, Width},
    this_module::Hold,
};

#[repr(C)]
struct Map {
    raw: Opaque<map_info>,
    bus: Arc<Mutex<Option<Arc<dyn Bus>>>>,
    width: Width,
}

/// Takes the bus from the map, before its code can go.
struct Cutter(Arc<Mutex<Option<Arc<dyn Bus>>>>);

impl Drop for Cutter {
    fn drop(&mut self) {
        *self.0.lock() = None;
    }
}

/// # Invariants
///
/// The device is registered.
struct Registered(*mut bindings::mtd_info);

// SAFETY: Any thread may unregister a device.
unsafe impl Send for Registered {}

impl Drop for Registered {
    fn drop(&mut self) {
        // SAFETY: By the invariant it is registered, and it is never freed.
        unsafe { bindings::mtd_device_unregister(self.0) };
    }
}

/// Lets the chip driver `probe`, such as `jedec_probe`, look for flash on `bus`, and registers what
/// it finds as `name` until `parent` is unbound.
///
/// Those drivers cannot be taken from their users. So their device is never freed, and this module
/// stays loaded.
#[inline(never)]
pub fn register(
    parent: &Device<Bound>,
    probe: &CStr,
    name: &'static CStr,
    bus: Arc<dyn Bus>,
    width: Width,
) -> Result {
    let raw = Opaque::new(map_info {
        name: name.as_char_ptr(),
        size: bus.size(Space::Common) as c_ulong,
        // The memory has no address for the processor.
        phys: c_ulong::MAX as _,
        bankwidth: width.bytes() as c_int,
        read: Some(read),
        write: Some(write),
        copy_from: Some(copy_from),
        ..Default::default()
    });
    let bus = Arc::pin_init(new_mutex!(Some(bus)), GFP_KERNEL)?;
    devres::register(parent, Cutter(bus.clone()), GFP_KERNEL)?;
    let map = KBox::leak(KBox::new(Map { raw, bus, width }, GFP_KERNEL)?);
    core::mem::forget(Hold::new());
    // SAFETY: The map is complete, and it and its callbacks last for ever.
    let info = unsafe { bindings::do_map_probe(probe.as_char_ptr(), map.raw.get()) };
    if info.is_null() {
        return Err(ENODEV);
    }
    // SAFETY: The chip driver has made the device for us to register.
    to_result(unsafe {
        (*info).dev.parent = bindings::raw_device(parent);
        bindings::mtd_device_parse_register(info, ptr::null(), ptr::null_mut(), ptr::null(), 0)
    })?;
    // INVARIANT: The registration has just succeeded.
    devres::register(parent, Registered(info), GFP_KERNEL)
}

/// # Safety
///
/// `raw` must be that of a [`Map`].
unsafe extern "C" fn read(raw: *mut map_info, address: c_ulong) -> map_word {
    // SAFETY: `raw` is the first field, and a `Map` is never freed.
    let map = unsafe { &*raw.cast::<Map>() };
    let cycle = |bus: &Arc<dyn Bus>| bus.read(Space::Common, address, map.width);
    let value = map.bus.lock().as_ref().map_or(0xffff, cycle);
    map_word {
        x: core::array::from_fn(|_| value.into()),
    }
}

/// # Safety
///
/// As for [`read`].
unsafe extern "C" fn write(raw: *mut map_info, word: map_word, address: c_ulong) {
    // SAFETY: As in `read`. The union has just this field, and the first word is the one in use.
    let (map, value) = unsafe { (&*raw.cast::<Map>(), word.x[0]) };
    if let Some(bus) = &*map.bus.lock() {
        bus.write(Space::Common, address, map.width, value as u16);
    }
}

/// # Safety
///
/// As for [`read`], and `to` must be valid to write `len` bytes to.
unsafe extern "C" fn copy_from(raw: *mut map_info, to: *mut c_void, from: c_ulong, len: isize) {
    // SAFETY: As in `read`. The caller promises the buffer, which is initialised first.
    let (map, bytes) = unsafe {
        let len = len.max(0) as usize;
        to.write_bytes(0xff, len);
        (&*raw.cast::<Map>(), core::slice::from_raw_parts_mut(to.cast(), len))
    };
    if let Some(bus) = &*map.bus.lock() {
        bus.fetch(from, map.width, bytes);
    }
}
