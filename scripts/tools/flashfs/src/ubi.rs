// SPDX-License-Identifier: GPL-2.0

//! UBI, which divides flash into volumes and spreads the wear.
//!
//! Each *physical erase block* (PEB) starts with an *erase counter* (EC) header, which gives the
//! layout of the block and the *image sequence number* that all blocks of one UBI device share. A
//! block in use also has a *volume identifier* (VID) header, which says which *logical erase block*
//! (LEB) of which volume the rest of the block holds. An internal volume holds two copies of the
//! *volume table*, with the names and sizes of the others.
//!
//! After a power cut, two blocks can claim the same LEB. The one with the higher sequence number
//! wins, unless it is a copy whose data fails its CRC. A fastmap only repeats what the headers say,
//! and is ignored. All numbers are big-endian.

mod header;
mod volume;

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

pub(crate) use self::{
    header::HEADER_LENGTH,
    volume::{Lebs, Volume},
};
use self::{
    header::{EcHeader, VidHeader},
    volume::Block,
};
use crate::{
    bytes::{clipped, is_erased, tail},
    image::Flash,
    limits::Budget,
    report::abridged,
    Error, Format, Partition,
};

/// The sizes and offsets that all blocks of a UBI device share.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub erase_size: usize,
    pub vid_header_offset: usize,
    pub data_offset: usize,
}

/// An attached UBI device.
pub(crate) struct Device<'a> {
    pub volumes: Vec<Volume<'a>>,
    pub damage: Vec<String>,
}

fn greatest_common_divisor(a: usize, b: usize) -> usize {
    match b {
        0 => a,
        _ => greatest_common_divisor(b, a % b),
    }
}

/// Recognises a UBI device by an erase counter (EC) header at `start`, and finds its extent within
/// the byte range `room`.
///
/// No header gives the erase block size. It is the common divisor of the distances between the EC
/// headers, which are looked for at multiples of `alignment`.
pub(crate) fn find_partition(
    flash: &Flash,
    start: usize,
    room: Range<usize>,
    alignment: usize,
) -> Option<Partition> {
    let data = &flash.data[..room.end];
    let first = EcHeader::parse(tail(data, start))?;
    let vid_header = |block: usize| VidHeader::parse(tail(data, block + first.vid_header_offset));
    let (mut last, mut erase_size) = (start, 0);
    let mut first_tables = BTreeSet::new();
    let mut end = room.end;
    for block in (start..room.end).step_by(alignment) {
        if EcHeader::parse(&data[block..]) != Some(first) || flash.bad.around(block).is_some() {
            continue;
        }
        // One image that was written to two partitions has its volume table twice.
        let table = vid_header(block).filter(|header| header.volume == volume::TABLE_VOLUME);
        if table.is_some_and(|table| table.leb == 0 && !first_tables.insert(table.sequence)) {
            end = block;
            break;
        }
        erase_size = greatest_common_divisor(block - last, erase_size);
        last = block;
    }
    if erase_size <= first.data_offset {
        erase_size = flash.erase_size.unwrap_or(end - start);
    }
    let erase_size = erase_size.max(first.data_offset + 1);

    // A block at either end may have lost its EC header and still be in use.
    let is_in_use =
        |block| EcHeader::parse(tail(data, block)).is_none() && vid_header(block).is_some();
    let mut range = start..last + erase_size;
    while range.start >= room.start + erase_size && is_in_use(range.start - erase_size) {
        range.start -= erase_size;
    }
    while range.end < end && is_in_use(range.end) {
        range.end += erase_size;
    }
    Some(Partition {
        range: range.start..range.end.min(end),
        format: Format::Ubi {
            erase_size,
            vid_header_offset: first.vid_header_offset,
            data_offset: first.data_offset,
        },
    })
}

/// Attaches a UBI device: reads the headers of all blocks in `range`, and the volume table.
pub(crate) fn attach<'a>(
    flash: &Flash<'a>,
    range: Range<usize>,
    layout: Layout,
    budget: &mut Budget,
) -> Result<Device<'a>, Error> {
    let mut blocks = Vec::new();
    let mut unidentified = Vec::new();
    for start in range.clone().step_by(layout.erase_size) {
        budget.nodes.add(1)?;
        let bytes = clipped(&flash.data[..range.end], start, layout.erase_size);
        // An interrupted erase can leave the rest of a block behind an erased EC header.
        let is_free =
            is_erased(clipped(bytes, 0, HEADER_LENGTH)) && flash.unreadable.around(start).is_none();
        if is_free || flash.bad.around(start).is_some() {
            continue;
        }
        let data = tail(bytes, layout.data_offset);
        match VidHeader::parse(tail(bytes, layout.vid_header_offset)) {
            Some(header) => blocks.push(Block {
                header,
                offset: start + layout.data_offset,
                data,
            }),
            // A power cut while the VID header is written leaves no data behind it. One during an
            // erase destroys the EC header first.
            None => {
                let is_unreadable = |offset| flash.unreadable.around(offset).is_some();
                let was_not_erasing = EcHeader::parse(bytes).is_some()
                    || is_unreadable(start) && is_unreadable(start + layout.vid_header_offset);
                if was_not_erasing && !is_erased(data) {
                    unidentified.push(start);
                }
            }
        }
    }

    let mut damage = Vec::new();
    if !unidentified.is_empty() {
        damage.push(format!(
            "the data in the erase blocks at {} is lost with their headers",
            abridged(unidentified.iter().map(|start| format!("{start:#x}")))
        ));
    }
    let leb_size = layout.erase_size - layout.data_offset;
    let volumes = volume::assemble(choose_blocks(blocks)?, leb_size, &mut damage);
    Ok(Device { volumes, damage })
}

/// Picks the block that holds each logical erase block, and groups the blocks by volume.
fn choose_blocks(mut blocks: Vec<Block>) -> Result<BTreeMap<u32, Vec<Block>>, Error> {
    let leb = |block: &Block| (block.header.volume, block.header.leb);
    blocks.sort_by_key(|block| (leb(block), Reverse(block.header.sequence)));
    let mut volumes: BTreeMap<u32, Vec<Block>> = BTreeMap::new();
    for block in blocks {
        let chosen = volumes.entry(block.header.volume).or_default();
        match chosen.last_mut().filter(|newer| leb(newer) == leb(&block)) {
            None => chosen.push(block),
            Some(newer) if newer.header.sequence == block.header.sequence => {
                return Err(Error::Corrupt(format!(
                    "the UBI blocks with data at {:#x} and {:#x} have the same sequence number. If \
                     they are in two partitions, give the offset of the second",
                    newer.offset, block.offset
                )));
            }
            Some(newer) if newer.header.is_copy && !newer.header.matches(newer.data) => {
                *newer = block;
            }
            Some(_) => (),
        }
    }
    Ok(volumes)
}
