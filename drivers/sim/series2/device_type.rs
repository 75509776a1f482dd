// SPDX-License-Identifier: GPL-2.0

//! The types of flash device that a simulated card can be built of. All are a byte wide, and have
//! the commands, the block size and the timing of the 28F008SA.

pub(crate) struct DeviceType {
    /// The word that selects this type in the `part` and `swap new` commands.
    pub(crate) name: &'static str,
    pub(crate) manufacturer_code: u8,
    pub(crate) device_code: u8,
    /// The number of address lines, so that the device has 2 to that power bytes.
    pub(crate) address_lines: u32,
    /// Whether the device is of Intel's 5 V "S5" family. Such devices need no 12 V, have a lock bit
    /// for each block, and decode every address line in identifier mode.
    pub(crate) is_s5: bool,
}

/// The types of flash device that can be simulated. The first row is the device of the card
/// specification, and the default.
pub(crate) static DEVICE_TYPES: [DeviceType; 5] = [
    DeviceType {
        name: "28f008sa",
        manufacturer_code: 0x89,
        device_code: 0xa2,
        address_lines: 20,
        is_s5: false,
    },
    DeviceType {
        name: "lh28f008sa",
        manufacturer_code: 0xb0,
        device_code: 0xa2,
        address_lines: 20,
        is_s5: false,
    },
    DeviceType {
        name: "28f008s5",
        manufacturer_code: 0x89,
        device_code: 0xa6,
        address_lines: 20,
        is_s5: true,
    },
    DeviceType {
        name: "28f016s5",
        manufacturer_code: 0x89,
        device_code: 0xaa,
        address_lines: 21,
        is_s5: true,
    },
    // Intel also sold the 28F016S5 with the device code of the 28F016SA.
    DeviceType {
        name: "28f016s5-a0",
        manufacturer_code: 0x89,
        device_code: 0xa0,
        address_lines: 21,
        is_s5: true,
    },
];

impl DeviceType {
    /// What a read returns in identifier mode. `index` counts the bytes of the device.
    pub(crate) fn identifier_byte(&self, index: usize) -> u8 {
        let decoded = match self.is_s5 {
            true => index & ((1 << self.address_lines) - 1),
            false => index & 1,
        };
        match decoded {
            0 => self.manufacturer_code,
            1 => self.device_code,
            _ => 0,
        }
    }
}
