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
    fat::{self, Sectors, SECTOR},
    image::Flash,
    limits::{self, Budget},
    tree::Tree,
    Error,
};

/// The bits of a word in the FTL's block allocation map that give the type of the block.
const BLOCK_TYPE_MASK: u32 = 0x7f;
const DATA_BLOCK: u32 = 0x40;

struct UnitHeader {
    logical_number: usize,
    unit_size: usize,
    unit_count: usize,
    spare_units: usize,
    disk_size: usize,
    map_offset: usize,
}

impl UnitHeader {
    fn parse(bytes: &[u8]) -> Option<Self> {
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
}

/// The length of the FTL whose first unit header starts `bytes`, if there is one. `room_before` is
/// the number of bytes in front of `bytes` that no other partition has claimed.
pub(crate) fn partition_length(bytes: &[u8], room_before: usize) -> Option<usize> {
    let first = UnitHeader::parse(bytes)?;
    let mut length = first.unit_size.saturating_mul(first.unit_count);
    // A spare unit may have no header. If the FTL starts with such units, it ends that much sooner.
    for _ in 0..first.spare_units.min(room_before / first.unit_size) {
        let last = length.saturating_sub(first.unit_size);
        if last == 0 || UnitHeader::parse(tail(bytes, last)).is_some() {
            break;
        }
        length = last;
    }
    Some(length)
}

/// Finds the block that holds each sector, and reads the FAT on the resulting disk. `range` starts
/// with a unit header.
pub(crate) fn read<'a>(
    flash: &Flash<'a>,
    range: Range<usize>,
    budget: &mut Budget,
) -> Result<Tree<'a>, Error> {
    let data = &flash.data[..range.end];
    let first = UnitHeader::parse(tail(data, range.start))
        .ok_or_else(|| Error::Corrupt("the FTL does not start with a unit header".into()))?;
    // A power cut in garbage collection leaves two units with one number. Linux takes the first.
    let mut units = BTreeMap::new();
    for start in range.clone().step_by(first.unit_size) {
        if let Some(header) = UnitHeader::parse(tail(data, start)) {
            units.entry(header.logical_number).or_insert(start);
        }
    }
    let data_units = first.unit_count - first.spare_units;
    units.retain(|&number, _| number < data_units);
    let mut blocks = vec![None; first.disk_size.min(range.len()) / SECTOR];
    for &start in units.values() {
        let map = Fields::little(tail(data, start + first.map_offset));
        for block in 0..first.unit_size / SECTOR {
            let word = map.u32(4 * block);
            let entry = blocks.get_mut(word as usize / SECTOR);
            if let Some(entry) = entry.filter(|_| word & BLOCK_TYPE_MASK == DATA_BLOCK) {
                *entry = Some(start + block * SECTOR);
            }
        }
    }
    let mut tree = fat::read(flash, Sectors::Mapped(blocks), budget)?;
    // A unit is copied before it is erased, so no power cut removes one. Linux refuses such a card.
    if let lost @ 1.. = data_units - units.len() {
        tree.damage.push(format!(
            "{lost} of {data_units} erase units are lost, so any file may be missing or have zeros \
             in place of data"
        ));
    }
    Ok(tree)
}
