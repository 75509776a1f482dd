// SPDX-License-Identifier: GPL-2.0

//! The cards that can be simulated: their product numbers, and the CIS of each.

use kernel::prelude::*;

use crate::device_type::{DeviceType, DEVICE_TYPES};

pub(crate) const BLOCK_BYTES: usize = 1 << 16;
pub(crate) const MAX_DEVICES: usize = 20;
pub(crate) const ATTRIBUTE_BYTES: usize = 8192;

/// The card's attribute EEPROM.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Attributes {
    Absent,
    Writable,
    ReadOnly,
}

/// The bus widths that the card supports.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum DataBus {
    Selectable,
    /// The card takes only 8-bit cycles: D8 to D15 are not connected.
    Bytes,
    /// The card takes only 16-bit cycles: A0 is not connected.
    Words,
}

/// Variations that the specification leaves open, or that belong to other cards.
#[derive(Clone, Copy, Default)]
pub(crate) struct Quirks {
    /// Whether the flash devices lie one after the other, and not in pairs that share each word.
    pub(crate) linear: bool,
    /// Whether REG# is not connected, so that attribute cycles reach the common memory.
    pub(crate) mirror: bool,
    /// Whether the attribute EEPROM has only 2 KiB.
    pub(crate) small_eeprom: bool,
    /// Whether the card's common memory is RAM instead of flash.
    pub(crate) sram: bool,
    /// Whether the card's common memory is ROM instead of flash.
    pub(crate) rom: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Part {
    pub(crate) megabytes: usize,
    pub(crate) device_type: &'static DeviceType,
    pub(crate) attributes: Attributes,
    pub(crate) bus: DataBus,
    pub(crate) quirks: Quirks,
}

impl Part {
    pub(crate) const NAME_SYNTAX: &'static str =
        "a product number such as f62008, f92004-16 or fn2002-08";

    /// Parses a product number, as the specification's "Product Number Definition" gives it.
    pub(crate) fn named(name: &[u8]) -> Option<Self> {
        let [b'f', attributes, b'2', b'0', tens @ b'0'..=b'2', ones @ b'0'..=b'9', bus @ ..] = name
        else {
            return None;
        };
        let megabytes = usize::from((tens - b'0') * 10 + (ones - b'0'));
        let part = Self {
            megabytes,
            device_type: &DEVICE_TYPES[0],
            attributes: match attributes {
                b'n' => Attributes::Absent,
                b'6' => Attributes::Writable,
                b'9' => Attributes::ReadOnly,
                _ => return None,
            },
            bus: match bus {
                b"" => DataBus::Selectable,
                b"-08" => DataBus::Bytes,
                b"-16" => DataBus::Words,
                _ => return None,
            },
            quirks: Quirks::default(),
        };
        (megabytes % 2 == 0 && (2..=MAX_DEVICES).contains(&megabytes)).then_some(part)
    }

    pub(crate) fn size(self) -> usize {
        self.megabytes << 20
    }

    /// The number of flash devices.
    #[inline]
    pub(crate) fn devices(self) -> usize {
        self.size() >> self.device_type.address_lines
    }

    /// The attribute memory of a new card: the specification's CIS, and then FFh.
    pub(crate) fn factory_attributes(self) -> Result<KVec<u8>> {
        let size_code = (self.megabytes as u8 / 2 - 1) * 8 + 6;
        let tens = match self.megabytes as u8 / 10 {
            0 => b' ',
            tens => b'0' + tens,
        };
        // The type of memory in the upper four bits, and 2 for an access time of 200 ns.
        let device_info = match self.quirks {
            Quirks { sram: true, .. } => 0x62,
            Quirks { rom: true, .. } => 0x12,
            _ => 0x52,
        };
        let tuples: [&[u8]; 8] = [
            &[0x01, 3, device_info, size_code, 0xff],
            &[0x15, 31, 4, 1, 0],
            b"SERIES-2 ",
            &[tens, b'0' + self.megabytes as u8 % 10],
            b"MB FLASH CARD\0\0\0\xff",
            &[
                0x18,
                2,
                self.device_type.manufacturer_code,
                self.device_type.device_code,
            ],
            &[0x1e, 6, 0x02, 0x11, 1, 1, 1, 1],
            &[0x21, 2, 1, 0],
        ];
        let mut bytes = KVec::from_elem(0xff, ATTRIBUTE_BYTES, GFP_KERNEL)?;
        if self.attributes != Attributes::Absent {
            for (target, byte) in bytes.iter_mut().zip(tuples.into_iter().flatten()) {
                *target = *byte;
            }
        }
        Ok(bytes)
    }
}
