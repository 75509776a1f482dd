// SPDX-License-Identifier: GPL-2.0

//! Finds the partitions. An MTD device has no partition table, so only the contents show them.
//!
//! The search goes through the image once. Whatever it recognises claims its bytes, so an image
//! that is stored as a file inside a file system is not taken for a partition.

use std::ops::Range;

use crate::{
    fat, ftl,
    image::{Flash, MIN_ERASE_SIZE},
    jffs2, limits,
    partition::Found,
    ubi, ubifs, ByteOrder, Format, Image, Partition,
};

/// The size of any erase block is a multiple of this, even that of DataFlash.
const BLOCK_ALIGNMENT: usize = 64;

/// Lists the partitions of `image` in the order of their addresses.
pub fn probe(image: &Image) -> Vec<Partition> {
    search(&Flash::new(image), &image.partition_starts).partitions
}

/// Whether [`probe`] would find a partition in `data`. Stops at the first sign of one.
pub fn holds_file_system(data: &[u8]) -> bool {
    let flash = Flash::new(&Image::new(data));
    (0..data.len()).step_by(jffs2::ALIGNMENT).any(|offset| {
        jffs2::Header::parse(&data[offset..]).is_some()
            || offset % BLOCK_ALIGNMENT == 0 && ubi::starts_block(&data[offset..])
            || recognise(&flash, offset, 0..data.len()).is_some()
    })
}

/// Finds the partitions in `flash` by their contents. No partition reaches across one of the
/// offsets in `known_starts`.
pub(crate) fn search(flash: &Flash, known_starts: &[usize]) -> Found {
    let mut bounds = known_starts.to_vec();
    bounds.retain(|&start| start < flash.data.len());
    bounds.extend([0, flash.data.len()]);
    bounds.sort_unstable();
    let mut found = Found::default();
    for pair in bounds.windows(2) {
        search_between(flash, pair[0]..pair[1], &mut found);
    }
    found
}

/// JFFS2 nodes of one byte order with no other format between them.
struct Jffs2Run {
    nodes: Range<usize>,
    byte_order: ByteOrder,
}

impl Jffs2Run {
    /// Whether the node header at `offset` is a part of a file's data, which damage to the node
    /// around it has exposed. A partition in the other byte order would start an erase block.
    fn takes_for_data(&self, header: &jffs2::Header, offset: usize) -> bool {
        header.byte_order != self.byte_order
            && self.nodes.start % MIN_ERASE_SIZE == 0
            && offset % MIN_ERASE_SIZE != 0
    }
}

/// The first offset from `start` on that has a JFFS2 node, or at which another format could start.
fn next_candidate(data: &[u8], start: usize) -> usize {
    let end = start.next_multiple_of(BLOCK_ALIGNMENT).min(data.len());
    (start.next_multiple_of(jffs2::ALIGNMENT)..end)
        .step_by(jffs2::ALIGNMENT)
        .find(|&offset| jffs2::Header::parse(&data[offset..]).is_some())
        .unwrap_or(end)
}

fn search_between(flash: &Flash, bounds: Range<usize>, found: &mut Found) {
    let data = &flash.data[..bounds.end];
    // Ends a run of JFFS2 nodes. Its partitions may take the unclaimed bytes up to `limit`.
    let finish = |run: Option<Jffs2Run>, limit: usize, found: &mut Found| {
        let Some(run) = run else { return };
        let claimed = found.partitions.last().map_or(0, |last| last.range.end);
        let room = claimed.max(bounds.start)..limit;
        jffs2::find_partitions(flash, run.nodes, room, run.byte_order, found);
    };
    let mut run: Option<Jffs2Run> = None;
    let mut offset = bounds.start;
    while offset < bounds.end && found.partitions.len() <= limits::PARTITIONS {
        if let Some(bad) = flash.bad.around(offset) {
            offset = bad.end;
        } else if let Some(header) = jffs2::Header::parse(&data[offset..]).filter(|header| {
            !run.as_ref()
                .is_some_and(|run| run.takes_for_data(header, offset))
        }) {
            let other_order = run.take_if(|run| run.byte_order != header.byte_order);
            finish(other_order, offset, found);
            let start = run.as_ref().map_or(offset, |run| run.nodes.start);
            offset = bounds.end.min(offset + header.padded_length());
            run = Some(Jffs2Run {
                nodes: start..offset,
                byte_order: header.byte_order,
            });
        } else {
            let claimed = found.partitions.last().map_or(0, |last| last.range.end);
            let claimed = run.as_ref().map_or(claimed, |run| run.nodes.end);
            match recognise(flash, offset, claimed.max(bounds.start)..bounds.end) {
                Some(partition) => {
                    finish(run.take(), partition.range.start, found);
                    offset = partition.range.end;
                    found.partitions.push(partition);
                }
                None => offset = next_candidate(data, offset + 1),
            }
        }
    }
    finish(run, bounds.end, found);
}

/// Recognises any format but JFFS2 by a header at `offset`. The partition stays within the byte
/// range `room`.
fn recognise(flash: &Flash, offset: usize, room: Range<usize>) -> Option<Partition> {
    if offset % BLOCK_ALIGNMENT != 0 {
        return None;
    }
    let ubi = ubi::find_partition(flash, offset, room.clone(), BLOCK_ALIGNMENT);
    if ubi.is_some() || offset % fat::SECTOR != 0 {
        return ubi;
    }
    let bytes = &flash.data[offset..room.end];
    let partition = |format, length: usize| Partition {
        range: offset..offset + length.min(bytes.len()),
        format,
    };
    if let Some(superblock) = ubifs::Superblock::parse(bytes) {
        let format = Format::Ubifs {
            leb_size: superblock.leb_size,
            min_io_size: superblock.min_io_size,
        };
        let length = superblock.leb_size.saturating_mul(superblock.leb_count);
        return Some(partition(format, length));
    }
    if let Some(length) = ftl::partition_length(bytes, offset - room.start) {
        return Some(partition(Format::Ftl, length));
    }
    fat::BootSector::parse(bytes).map(|boot_sector| partition(Format::Fat, boot_sector.length))
}
