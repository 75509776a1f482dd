// SPDX-License-Identifier: GPL-2.0

//! Works out the erase block size of a JFFS2, and where one JFFS2 ends and the next begins.

use std::{
    collections::{BTreeSet, HashMap},
    ops::Range,
};

use super::node::{kind, Header, InodeNode, ALIGNMENT};
use crate::{
    bytes::{clipped, is_erased},
    image::{Flash, MIN_ERASE_SIZE},
    limits,
    partition::Found,
    ByteOrder, Format, Partition,
};

/// Linux takes a block for empty if it starts with this many erased bytes.
const EMPTY_PREFIX: usize = 256;

/// Whether `node` lies in more than one erase block.
pub(crate) fn crosses(node: &Range<usize>, erase_size: usize) -> bool {
    node.start.checked_div(erase_size) != (node.end - 1).checked_div(erase_size)
}

/// The bytes of each node in `range` that has a valid header.
pub(crate) fn node_ranges<'f>(
    flash: &'f Flash,
    range: Range<usize>,
    byte_order: ByteOrder,
) -> impl Iterator<Item = Range<usize>> + 'f {
    let mut offset = range.start;
    std::iter::from_fn(move || loop {
        let bytes = flash.data.get(offset..range.end)?;
        let header = Header::parse(bytes).filter(|header| header.byte_order == byte_order);
        let start = offset;
        offset += header.map_or(ALIGNMENT, Header::padded_length);
        if header.is_some() && flash.bad.around(start).is_none() {
            return Some(start..offset);
        }
    })
}

/// The erase blocks of a JFFS2.
pub(super) struct Blocks {
    pub range: Range<usize>,
    /// The erase block size in bytes. `None` if it is unknown: the whole partition then counts as
    /// one block.
    size: Option<usize>,
}

impl Blocks {
    /// Divides `range` into erase blocks. Without a known block size, takes the smallest power of
    /// two that no node crosses. A few nodes would fit any size, so that guess needs several blocks
    /// that start with a node.
    pub fn of(flash: &Flash, range: Range<usize>, byte_order: ByteOrder) -> Self {
        let size = flash.erase_size.or_else(|| {
            let nodes = || node_ranges(flash, range.clone(), byte_order);
            let differing_bits = nodes().fold(0, |bits, node| bits | node.start ^ (node.end - 1));
            let size = (differing_bits + 1).checked_next_power_of_two()?;
            let size = size.max(MIN_ERASE_SIZE);
            let mut first_nodes = nodes().filter(|node| node.start % size == 0);
            first_nodes.nth(2).map(|_| size)
        });
        Self { range, size }
    }

    /// The start of the block in which `offset` lies.
    pub fn start_of(&self, offset: usize) -> usize {
        let start = self.size.map_or(0, |size| offset - offset % size);
        start.max(self.range.start)
    }

    /// The block in which `offset` lies.
    fn around(&self, offset: usize) -> Range<usize> {
        let end = self.size.map(|size| offset - offset % size + size);
        self.start_of(offset)..end.unwrap_or(usize::MAX).min(self.range.end)
    }

    /// The blocks that Linux would scan. Nodes in the others are left from an interrupted erase.
    pub fn in_use<'s>(&'s self, flash: &'s Flash) -> impl Iterator<Item = Range<usize>> + 's {
        let first = Some(self.around(self.range.start));
        let all = std::iter::successors(first, |block| {
            (block.end < self.range.end).then(|| self.around(block.end))
        });
        all.filter(|block| {
            let is_empty = is_erased(clipped(flash.data, block.start, EMPTY_PREFIX))
                && !super::fault::has_long_unreadable_run(flash, block);
            self.size.is_none() || !is_empty && flash.bad.around(block.start).is_none()
        })
    }
}

/// Adds the JFFS2 partitions that cover `nodes`, a byte range with JFFS2 nodes, to `found`. No
/// partition reaches outside the byte range `room`.
pub(crate) fn find_partitions(
    flash: &Flash,
    nodes: Range<usize>,
    room: Range<usize>,
    byte_order: ByteOrder,
    found: &mut Found,
) {
    let mut blocks = Blocks::of(flash, nodes.clone(), byte_order);
    let unit = blocks.size.unwrap_or(MIN_ERASE_SIZE);
    let (mut start, mut end) = (
        nodes.start - nodes.start % unit,
        nodes.end.next_multiple_of(unit),
    );
    // A block at either end may have lost all its nodes.
    while start > room.start && flash.unreadable.overlaps(&(start - unit..start)) {
        start -= unit;
    }
    while end < room.end && flash.unreadable.overlaps(&(end..end + unit)) {
        end += unit;
    }
    blocks.range = start.max(room.start)..end.min(room.end);
    // Without the ECC's verdict, a destroyed block at either end looks like another partition.
    let before = start.saturating_sub(unit).max(room.start)..blocks.range.start;
    let after = blocks.range.end..room.end.min(end + unit);
    for block in [before, after] {
        if !flash.bad.overlaps(&block) && !is_erased(&flash.data[block.clone()]) {
            found.warnings.push(format!(
                "the data at {:#x}, next to a JFFS2, is not recognised. If it is a destroyed erase \
                 block of that JFFS2, files may be missing or out of date",
                block.start
            ));
        }
    }

    while found.partitions.len() <= limits::PARTITIONS {
        let boundary = find_boundary(flash, &blocks, byte_order, &mut found.warnings);
        found.partitions.push(Partition {
            range: blocks.range.start..boundary.unwrap_or(blocks.range.end),
            format: Format::Jffs2 { byte_order },
        });
        let Some(boundary) = boundary else { break };
        blocks.range.start = boundary;
    }
}

/// Two different inode nodes with the same inode number and version.
struct Conflict {
    inode: u32,
    version: u32,
    /// The offset in the image of the first of the two conflicting nodes.
    earlier: usize,
    later: usize,
}

/// Lists the pairs of different inode nodes that have the same inode number and version, in the
/// order of their later nodes.
fn find_conflicts(flash: &Flash, blocks: &Blocks, byte_order: ByteOrder) -> Vec<Conflict> {
    let node_at = |offset| InodeNode::at(flash.data, offset, byte_order);
    let offsets = blocks.in_use(flash);
    let offsets = offsets.flat_map(|block| node_ranges(flash, block, byte_order));
    // Garbage collection rewrites a hole with its old version and new metadata.
    let offsets = offsets.map(|node| node.start).filter(|&offset| {
        let node = node_at(offset);
        node.0.u16(2) == kind::INODE && !node.is_hole()
    });
    let mut seen = HashMap::new();
    let mut conflicts = Vec::new();
    for later in offsets.take(limits::NODES as usize) {
        let node = node_at(later);
        let (inode, version) = (node.inode(), node.version());
        let earlier = *seen.entry((inode, version)).or_insert(later);
        if node_at(earlier).checksums() == node.checksums() {
            continue;
        }
        // Each node takes the place of the one before, so none is checked more than twice.
        seen.insert((inode, version), later);
        let is_intact = |node: InodeNode| node.is_intact() && node.has_intact_data();
        if is_intact(node) && is_intact(node_at(earlier)) {
            conflicts.push(Conflict {
                inode,
                version,
                earlier,
                later,
            });
        }
    }
    conflicts
}

/// Finds the end of the first file system, if `blocks` hold more than one.
///
/// Each JFFS2 numbers its inodes from 2 and their versions from 1, so two of them conflict. One
/// alone has a conflict only where a torn node could be read at one time and not at another.
fn find_boundary(
    flash: &Flash,
    blocks: &Blocks,
    byte_order: ByteOrder,
    warnings: &mut Vec<String>,
) -> Option<usize> {
    /// The fewest inodes with conflicting nodes that are taken to show a second file system, rather
    /// than torn writes.
    const CONVINCING_INODES: usize = 4;

    let conflicts = find_conflicts(flash, blocks, byte_order);
    let later = conflicts.first()?.later;
    let earlier = conflicts.iter().map(|conflict| conflict.earlier);
    let earlier = earlier.filter(|&earlier| earlier < later).max()?;
    let inodes: BTreeSet<u32> = conflicts.iter().map(|conflict| conflict.inode).collect();
    let has_two_first_files = conflicts.iter().any(|c| (c.inode, c.version) == (2, 1));
    let unit = blocks.size.unwrap_or(MIN_ERASE_SIZE);
    let candidates = (earlier + 1).next_multiple_of(unit)..=later - later % unit;
    if candidates.is_empty() || !has_two_first_files && inodes.len() < CONVINCING_INODES {
        warnings.push(format!(
            "the JFFS2 nodes at {earlier:#x} and {later:#x} contradict each other. If a partition \
             starts between them, give its offset"
        ));
        return None;
    }

    // The unused space of one of the two file systems is likely to lie between them.
    let (mut boundary, mut longest_run, mut run) = (*candidates.end(), 0, 0);
    for start in candidates.step_by(unit) {
        // An unused block may start with a clean marker, which is shorter than any other node.
        let is_unused = is_erased(clipped(flash.data, start + 16, EMPTY_PREFIX));
        if !is_unused && run > longest_run {
            (boundary, longest_run) = (start, run);
        }
        run = if is_unused { run + 1 } else { 0 };
    }
    warnings.push(format!(
        "two JFFS2 partitions touch, and the second is taken to start at {boundary:#x}. If that is \
         wrong, give its offset"
    ));
    Some(boundary)
}
