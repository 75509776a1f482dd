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
mod partition;
mod volume;

use std::{cmp::Reverse, collections::BTreeMap, ops::Range};

pub(crate) use self::{
    header::HEADER_LENGTH,
    partition::{find_partition, starts_block},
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
    Error, UbiLayout,
};

/// An attached UBI device.
pub(crate) struct Device<'a> {
    pub volumes: Vec<Volume<'a>>,
    pub damage: Vec<String>,
    pub warnings: Vec<String>,
}

/// Attaches a UBI device: reads the headers of all blocks in `range`, and the volume table.
pub(crate) fn attach<'a>(
    flash: &Flash<'a>,
    range: Range<usize>,
    layout: UbiLayout,
    budget: &mut Budget,
) -> Result<Device<'a>, Error> {
    let mut blocks = Vec::new();
    let (mut unidentified, mut half_erased) = (Vec::new(), Vec::new());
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
            None if is_erased(data) => (),
            None => {
                let is_unreadable = |offset| flash.unreadable.around(offset).is_some();
                let was_not_erasing = EcHeader::parse(bytes).is_some()
                    || is_unreadable(start) && is_unreadable(start + layout.vid_header_offset);
                if was_not_erasing {
                    unidentified.push(start);
                } else {
                    half_erased.push(start);
                }
            }
        }
    }

    let places = |starts: &[usize]| abridged(starts.iter().map(|start| format!("{start:#x}")));
    let (mut damage, mut warnings) = (Vec::new(), Vec::new());
    if !unidentified.is_empty() {
        damage.push(format!(
            "the data in the erase blocks at {} is lost with their headers",
            places(&unidentified)
        ));
    }
    if !half_erased.is_empty() {
        warnings.push(format!(
            "the erase blocks at {} have no header, as after a torn erase, and are ignored as Linux \
             ignores them. If they were in use, data may be missing or out of date",
            places(&half_erased)
        ));
    }
    let leb_size = layout.erase_size - layout.data_offset;
    let volumes = volume::assemble(choose_blocks(blocks)?, leb_size, &mut damage);
    Ok(Device {
        volumes,
        damage,
        warnings,
    })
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
