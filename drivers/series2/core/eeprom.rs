// SPDX-License-Identifier: GPL-2.0

//! The attribute memory: a byte at each even address, and no need for Vpp (Tables 8 and 17).

use flash_abstractions::{
    delay::sleep_exactly,
    map::{Bus, Space, Width},
};
use kernel::prelude::*;

const MAX_SIZE: usize = 8192;
/// The block diagram gives it only the address lines for this.
pub(crate) const MIN_SIZE: usize = 2048;

const WRITE_CYCLE_US: u32 = 1000;
/// Other EEPROMs of the time take 10 ms.
const MAX_WRITE_POLLS: usize = 20;

pub(crate) fn byte(bus: &(impl Bus + ?Sized), offset: usize) -> u8 {
    bus.read(Space::Attribute, 2 * offset, Width::Byte) as u8
}

pub(crate) fn read(bus: &(impl Bus + ?Sized), offset: usize, bytes: &mut [u8]) {
    for (offset, target) in (offset..).zip(bytes) {
        *target = byte(bus, offset);
    }
}

/// All of it. Where it repeats, it is taken to end, so that no write wraps round into the CIS.
pub(crate) fn contents(bus: &(impl Bus + ?Sized)) -> Result<KVec<u8>> {
    let size = MAX_SIZE.min(bus.size(Space::Attribute) / 2);
    let mut bytes = KVec::zeroed(size, GFP_KERNEL)?;
    read(bus, 0, &mut bytes);
    let is_blank = bytes.iter().all(|byte| Some(byte) == bytes.first());
    while !is_blank && bytes.len() > MIN_SIZE {
        let (lower, upper) = bytes.split_at(bytes.len() / 2);
        if lower != upper {
            break;
        }
        bytes.truncate(lower.len());
    }
    Ok(bytes)
}

/// Returns whether the byte has been stored.
pub(crate) fn write(bus: &(impl Bus + ?Sized), offset: usize, value: u8) -> bool {
    if byte(bus, offset) == value {
        return true;
    }
    bus.write(Space::Attribute, 2 * offset, Width::Byte, value.into());
    (0..MAX_WRITE_POLLS).any(|_| {
        sleep_exactly(WRITE_CYCLE_US);
        byte(bus, offset) == value
    })
}
