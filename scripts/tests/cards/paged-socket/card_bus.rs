// SPDX-License-Identifier: GPL-2.0

//! Gives socket.c the bus of the card simulator, which is a Rust trait object.

use flash_abstractions::{
    child_devices,
    map::{Bridge, Space, Width},
};
use kernel::{
    device::{Bound, Device},
    sync::Arc,
};

fn space(is_attribute: bool) -> Space {
    match is_attribute {
        true => Space::Attribute,
        false => Space::Common,
    }
}

fn width(is_word: bool) -> Width {
    match is_word {
        true => Width::Word,
        false => Width::Byte,
    }
}

/// Takes a reference to the bus of the simulator that is the parent of `device`, or returns null.
#[no_mangle]
extern "C" fn card_bus_get(device: &Device<Bound>) -> *const Bridge {
    child_devices::parent_data::<Bridge>(device).map_or(core::ptr::null(), Arc::into_raw)
}

/// # Safety
///
/// `bus` must come from [`card_bus_get`], and must not be used again.
#[no_mangle]
unsafe extern "C" fn card_bus_put(bus: *const Bridge) {
    // SAFETY: The caller hands back the reference that `card_bus_get` took.
    drop(unsafe { Arc::from_raw(bus) });
}

#[no_mangle]
extern "C" fn card_bus_read(bus: &Bridge, is_attribute: bool, address: u32, is_word: bool) -> u16 {
    bus.0
        .read(space(is_attribute), address as usize, width(is_word))
}

#[no_mangle]
extern "C" fn card_bus_write(
    bus: &Bridge,
    is_attribute: bool,
    address: u32,
    is_word: bool,
    value: u16,
) {
    bus.0
        .write(space(is_attribute), address as usize, width(is_word), value);
}

/// Reads one page of common memory.
#[no_mangle]
extern "C" fn card_bus_read_page(bus: &Bridge, address: u32, is_word: bool, page: &mut [u8; 4096]) {
    bus.0.copy(address as usize, width(is_word), page);
}
