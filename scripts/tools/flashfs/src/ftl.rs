// SPDX-License-Identifier: GPL-2.0

//! The flash translation layer (FTL) of PC Cards, which makes a disk out of flash.
//!
//! The flash is divided into *erase units*. Each starts with a header that gives its logical
//! number, and has a *block allocation map* with one word for each of its 512-byte blocks. The word
//! says which sector of the disk the block holds, if any. A unit without a valid logical number is
//! a spare for garbage collection.

use std::{collections::BTreeMap, ops::Range};

use crate::{
    bytes::{slice, tail, Fields},
    fat::{Sectors, SECTOR},
    image::Flash,
    limits,
};

/// The bits of a word in the FTL's block allocation map that give the type of the block.
const BLOCK_TYPE_MASK: u32 = 0x7f;
const DATA_BLOCK: u32 = 0x40;

pub(crate) struct UnitHeader {
    logical_number: usize,
    unit_size: usize,
    unit_count: usize,
    spare_units: usize,
    disk_size: usize,
    map_offset: usize,
}

impl UnitHeader {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let fields = Fields::little(bytes);
        if slice(bytes, 8, 7)? != b"FTL100\0" || fields.u8(22) != 9 {
            return None;
        }
        let unit_bits = Some(fields.u8(23)).filter(|bits| (10..=24).contains(bits))?;
        let header = Self {
            logical_number: fields.u16(20).into(),
            unit_size: 1 << unit_bits,
            unit_count: fields.u16(26).into(),
            spare_units: fields.u8(15).into(),
            disk_size: fields.size(28).min(limits::IMAGE_BYTES),
            map_offset: fields.size(48),
        };
        (header.spare_units < header.unit_count).then_some(header)
    }

    pub fn partition_length(&self) -> usize {
        self.unit_size.saturating_mul(self.unit_count)
    }
}

/// Finds the flash block that holds each sector of the disk. `range` is the FTL partition, which
/// starts with the header of an erase unit.
pub(crate) fn map_sectors(flash: &Flash, range: Range<usize>) -> Sectors {
    let data = &flash.data[..range.end];
    let Some(first) = UnitHeader::parse(tail(data, range.start)) else {
        return Sectors::Mapped(Vec::new());
    };
    // A power cut in garbage collection leaves two units with one number. Linux takes the first.
    let mut units = BTreeMap::new();
    for start in range.clone().step_by(first.unit_size) {
        if let Some(header) = UnitHeader::parse(tail(data, start)) {
            units.entry(header.logical_number).or_insert(start);
        }
    }
    let mut blocks = vec![None; first.disk_size.min(range.len()) / SECTOR];
    for (_, &start) in units.range(..first.unit_count - first.spare_units) {
        let map = Fields::little(tail(data, start + first.map_offset));
        for block in 0..first.unit_size / SECTOR {
            let word = map.u32(4 * block);
            let entry = blocks.get_mut(word as usize / SECTOR);
            if let Some(entry) = entry.filter(|_| word & BLOCK_TYPE_MASK == DATA_BLOCK) {
                *entry = Some(start + block * SECTOR);
            }
        }
    }
    Sectors::Mapped(blocks)
}
