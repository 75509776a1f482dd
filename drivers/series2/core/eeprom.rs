// SPDX-License-Identifier: GPL-2.0

//! The EEPROM in attribute memory. It has one byte at each even address, and is written without Vpp
//! (Tables 8 and 17).

use flash_abstractions::{
    delay::sleep_exactly,
    map::{Bus, Space, Width},
};
use kernel::prelude::*;

/// The EEPROM's size in bytes, according to the product list.
const MAX_SIZE: usize = 8192;
/// The EEPROM's size in bytes according to Figure 1, which connects only A0 to A10 of it.
pub(crate) const MIN_SIZE: usize = 2048;

/// The time that the EEPROM takes to store a byte (Table 17).
const WRITE_CYCLE_US: u32 = 1000;
/// How many write cycle times to wait for a byte. Other EEPROMs of that age take 10 ms.
const MAX_WRITE_POLLS: usize = 20;

pub(crate) fn byte(bus: &(impl Bus + ?Sized), offset: usize) -> u8 {
    bus.read(Space::Attribute, 2 * offset, Width::Byte) as u8
}

pub(crate) fn read(bus: &(impl Bus + ?Sized), offset: usize, bytes: &mut [u8]) {
    for (offset, target) in (offset..).zip(bytes) {
        *target = byte(bus, offset);
    }
}

/// Reads the whole EEPROM. If the contents repeat, the EEPROM is taken to end there, so that no
/// later write wraps around into the CIS.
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

/// Writes one byte of the EEPROM, unless it has that value already. Returns whether the byte then
/// reads back as `value`.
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
