// SPDX-License-Identifier: GPL-2.0

//! A `struct map_info` that forwards the accesses of the kernel's chip drivers to a [`Bus`].

use kernel::{
    new_mutex,
    prelude::*,
    sync::{Arc, Mutex},
    types::Opaque,
};

use super::bus::{Bus, Space, Width};
use crate::bindings::{self, map_info, map_word, resource_size_t};

/// A `struct map_info` whose callbacks perform their cycles on a [`Bus`].
#[repr(C)]
pub(crate) struct BusMap {
    pub(crate) raw: Opaque<map_info>,
    /// The bus on which the map performs its cycles, or `None` once it has been revoked. Reads then
    /// return all ones.
    pub(crate) bus: Arc<Mutex<Option<Arc<dyn Bus>>>>,
    width: Width,
}

impl BusMap {
    /// Creates a map of the common memory of `bus`. The map keeps a pointer to `name`, which must
    /// outlast all use of it.
    // Not inlined, so that the map's callbacks are code of this module and not of the caller's.
    #[inline(never)]
    pub(crate) fn new(name: &CStr, bus: Arc<dyn Bus>, width: Width) -> Result<Pin<KBox<Self>>> {
        let raw = Opaque::new(map_info {
            name: name.as_char_ptr(),
            size: bus.size(Space::Common),
            // This value is C's `NO_XIP`: the memory has no physical address.
            phys: c_ulong::MAX as resource_size_t,
            bankwidth: width.bytes() as c_int,
            read: Some(read),
            write: Some(write),
            copy_from: Some(copy_from),
            ..Default::default()
        });
        let bus = Arc::pin_init(new_mutex!(Some(bus)), GFP_KERNEL)?;
        Ok(KBox::pin(Self { raw, bus, width }, GFP_KERNEL)?)
    }
}

/// # Safety
///
/// `raw` must point to the `map_info` of a live [`BusMap`].
unsafe extern "C" fn read(raw: *mut map_info, address: c_ulong) -> map_word {
    // SAFETY: `raw` is the first field of a live `BusMap`.
    let map = unsafe { &*raw.cast::<BusMap>() };
    let cycle = |bus: &Arc<dyn Bus>| bus.read(Space::Common, address, map.width);
    let value = map.bus.lock().as_ref().map_or(0xffff, cycle);
    map_word {
        x: core::array::from_fn(|_| value.into()),
    }
}

/// # Safety
///
/// `raw` must point to the `map_info` of a live [`BusMap`].
unsafe extern "C" fn write(raw: *mut map_info, word: map_word, address: c_ulong) {
    // SAFETY: `raw` is the first field of a live `BusMap`. `x` is the only field of the union, and
    // its first word holds the value.
    let (map, value) = unsafe { (&*raw.cast::<BusMap>(), word.x[0]) };
    if let Some(bus) = &*map.bus.lock() {
        bus.write(Space::Common, address, map.width, value as u16);
    }
}

/// # Safety
///
/// `raw` must point to the `map_info` of a live [`BusMap`], and `to` must be valid for writes of
/// `len` bytes.
unsafe extern "C" fn copy_from(raw: *mut map_info, to: *mut c_void, from: c_ulong, len: isize) {
    /// The size of the bounce buffer, in bytes. A copy is split at multiples of this size, so that
    /// no word is read twice.
    const PIECE: usize = 512;

    // SAFETY: `raw` is the first field of a live `BusMap`.
    let map = unsafe { &*raw.cast::<BusMap>() };
    let bus = map.bus.lock();
    // `to` may be a page that a process is writing to, so no slice can be made of it.
    let mut bounce = [0xff; PIECE];
    let (len, mut done) = (len.max(0) as usize, 0);
    while done < len {
        let address = from + done;
        let piece = &mut bounce[..(PIECE - address % PIECE).min(len - done)];
        if let Some(bus) = &*bus {
            bus.copy_unaligned(address, map.width, piece);
        }
        // SAFETY: `to` has `len` bytes, and the piece ends within them.
        unsafe {
            bindings::flash_shim_copy_shared(to.byte_add(done), piece.as_ptr().cast(), piece.len())
        };
        done += piece.len();
    }
}
