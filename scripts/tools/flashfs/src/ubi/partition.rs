// SPDX-License-Identifier: GPL-2.0

//! Works out the erase block size of a UBI device, and where the device ends.

use std::{cmp::Reverse, collections::BTreeSet, ops::Range};

use super::{
    header::{EcHeader, VidHeader},
    volume::TABLE_VOLUME,
};
use crate::{
    bytes::tail,
    image::{Flash, MIN_ERASE_SIZE},
    partition::UbiLayout,
    Format, Partition,
};

fn greatest_common_divisor(a: usize, b: usize) -> usize {
    match b {
        0 => a,
        _ => greatest_common_divisor(b, a % b),
    }
}

/// The distance above `least` that the most pairs of the sorted `offsets` have between them.
fn most_frequent_distance(offsets: &[usize], least: usize) -> Option<usize> {
    // Two samples from the start bound the time, whatever the number of offsets.
    let (few, many) = (
        &offsets[..offsets.len().min(16)],
        &offsets[..offsets.len().min(1024)],
    );
    let distances = few
        .iter()
        .flat_map(|a| few.iter().map(move |b| a.abs_diff(*b)));
    distances
        .filter(|&distance| distance > least)
        .max_by_key(|&distance| {
            let has_partner = |&&offset: &&usize| many.binary_search(&(offset + distance)).is_ok();
            (many.iter().filter(has_partner).count(), Reverse(distance))
        })
}

/// Works out the erase block size from `headers`, the sorted offsets of a device's erase counter
/// headers. Returns `None` if the headers do not show the size, and the caller has not given it.
fn find_erase_size(flash: &Flash, headers: &[usize], data_offset: usize) -> Option<usize> {
    let distances = headers.windows(2).map(|pair| pair[1] - pair[0]);
    let divisor = distances.fold(0, greatest_common_divisor);
    if divisor > data_offset && divisor >= MIN_ERASE_SIZE {
        return Some(divisor);
    }
    // There is one header only, or a volume holds a UBI image with headers of its own.
    flash
        .erase_size
        .or_else(|| most_frequent_distance(headers, data_offset))
}

/// Whether `bytes` start with an erase counter header, as each block of a UBI device does.
pub(crate) fn starts_block(bytes: &[u8]) -> bool {
    EcHeader::parse(bytes).is_some()
}

/// Recognises a UBI device by an erase counter (EC) header at `start`, and finds its extent within
/// the byte range `room`.
///
/// No header gives the erase block size. It follows from the distances between the EC headers,
/// which are looked for at multiples of `alignment`.
pub(crate) fn find_partition(
    flash: &Flash,
    start: usize,
    room: Range<usize>,
    alignment: usize,
) -> Option<Partition> {
    let data = &flash.data[..room.end];
    let ec_header = |block: usize| EcHeader::parse(tail(data, block));
    let first = ec_header(start)?;
    let vid_header = |block: usize| VidHeader::parse(tail(data, block + first.vid_header_offset));
    let first_table = |block: usize| {
        vid_header(block).filter(|header| (header.volume, header.leb) == (TABLE_VOLUME, 0))
    };

    let mut device = first;
    let mut headers: Vec<usize> = (start..room.end)
        .step_by(alignment)
        .filter(|&block| {
            ec_header(block)
                .is_some_and(|header| flash.bad.around(block).is_none() && device.admit(header))
        })
        .collect();
    // Blocks without an image sequence number are a device of their own if they have a table too.
    let tables = headers
        .iter()
        .filter(|&&block| first_table(block).is_some());
    let numbers = tables.filter_map(|&block| Some(ec_header(block)?.image_sequence));
    if numbers.collect::<BTreeSet<_>>().len() > 1 {
        headers.retain(|&block| ec_header(block) == Some(first));
    }
    let erase_size = find_erase_size(flash, &headers, first.data_offset);
    let erase_size = erase_size
        .unwrap_or(room.end - start)
        .max(first.data_offset + 1);
    headers.retain(|block| (block - start) % erase_size == 0);

    // One image that was written to two partitions has its volume table twice.
    let mut sequences = BTreeSet::new();
    let repeats_table =
        |&block: &usize| first_table(block).is_some_and(|table| !sequences.insert(table.sequence));
    let end = headers
        .iter()
        .copied()
        .find(repeats_table)
        .unwrap_or(room.end);
    let last = headers.into_iter().rfind(|&block| block < end)?;

    // A block at either end may have lost its EC header and still be in use.
    let is_in_use = |block| ec_header(block).is_none() && vid_header(block).is_some();
    let mut range = start..last + erase_size;
    while range.start >= room.start + erase_size && is_in_use(range.start - erase_size) {
        range.start -= erase_size;
    }
    while range.end < end && is_in_use(range.end) {
        range.end += erase_size;
    }
    Some(Partition {
        range: range.start..range.end.min(end),
        format: Format::Ubi(UbiLayout {
            erase_size,
            vid_header_offset: first.vid_header_offset,
            data_offset: first.data_offset,
        }),
    })
}
