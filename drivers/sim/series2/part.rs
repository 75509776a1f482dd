// SPDX-License-Identifier: GPL-2.0

//! The cards that can be simulated: their product numbers, and the CIS of each.

use kernel::prelude::*;

pub(crate) const DEVICE_BYTES: usize = 1 << 20;
pub(crate) const BLOCK_BYTES: usize = 1 << 16;
pub(crate) const MAX_DEVICES: usize = 16;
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
    /// D8 to D15 are not connected.
    Bytes,
    /// A0 is not connected.
    Words,
}

/// Variations that the specification leaves open, or that belong to other cards.
#[derive(Clone, Copy, Default)]
pub(crate) struct Quirks {
    /// The devices lie one after the other, and not in pairs.
    pub(crate) linear: bool,
    /// REG# is not connected.
    pub(crate) mirror: bool,
    /// The EEPROM has 2 KiB.
    pub(crate) small_eeprom: bool,
    /// The common memory is RAM.
    pub(crate) sram: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Part {
    /// The number of flash devices, each of 1 MiB.
    pub(crate) devices: usize,
    pub(crate) attributes: Attributes,
    pub(crate) bus: DataBus,
    pub(crate) quirks: Quirks,
}

impl Part {
    pub(crate) const NAME_SYNTAX: &'static str =
        "a product number such as f62008, f92004-16 or fn2002-08";

    /// Parses a product number, as the specification's "Product Number Definition" gives it.
    pub(crate) fn named(name: &[u8]) -> Option<Self> {
        let [b'f', attributes, b'2', b'0', tens @ b'0'..=b'1', ones @ b'0'..=b'9', bus @ ..] = name
        else {
            return None;
        };
        let devices = usize::from((tens - b'0') * 10 + (ones - b'0'));
        let part = Self {
            devices,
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
        (devices % 2 == 0 && (2..=MAX_DEVICES).contains(&devices)).then_some(part)
    }

    pub(crate) fn size(self) -> usize {
        self.devices * DEVICE_BYTES
    }

    /// The attribute memory of a new card: the specification's CIS, and then FFh.
    pub(crate) fn factory_attributes(self) -> Result<KVec<u8>> {
        let size_code = (self.devices as u8 / 2 - 1) * 8 + 6;
        let tens = if self.devices < 10 { b' ' } else { b'1' };
        let tuples: [&[u8]; 8] = [
            &[
                0x01,
                3,
                if self.quirks.sram { 0x62 } else { 0x52 },
                size_code,
                0xff,
            ],
            &[0x15, 31, 4, 1, 0],
            b"SERIES-2 ",
            &[tens, b'0' + self.devices as u8 % 10],
            b"MB FLASH CARD\0\0\0\xff",
            &[0x18, 2, 0x89, 0xa2],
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
