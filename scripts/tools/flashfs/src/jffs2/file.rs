// SPDX-License-Identifier: GPL-2.0

//! Builds one file from its inode nodes.

use std::{collections::BTreeMap, ops::Range};

use super::{
    fault::Cause,
    node::InodeNode,
    scan::{NodeRef, State, FILE_PAGE},
};
use crate::{
    bytes::{until_nul, Fields},
    codec::Extent,
    time::Time,
    tree::{file_type, Body, DeviceNumber, Inode, Owner},
    ByteOrder,
};

/// An inode, and what its nodes show about the file system's health.
pub(super) struct File<'a> {
    pub number: u32,
    pub inode: Inode<'a>,
    /// The offsets of the nodes that the file needs and that have no copy.
    pub needed: Vec<usize>,
    /// The offsets of the nodes that only a summary still tells of. The file may have needed them.
    pub missing: Vec<usize>,
    /// Whether a node from the file's creation, with a version of at most 3, still exists.
    pub has_first_nodes: bool,
    /// Whether the file has a gap within one page that no node covers. Older kernels wrote no node
    /// for such a hole.
    pub has_short_gap: bool,
    /// Whether a node that a power cut has torn would have changed the file.
    pub has_torn_write: bool,
}

/// The bytes of a file that newer nodes have supplied, as a map from the start of each run to its
/// end. Runs do not touch.
#[derive(Default)]
struct Coverage(BTreeMap<u64, u64>);

impl Coverage {
    /// The parts of `range` that no newer node has supplied, in order.
    fn gaps(&self, range: Range<u64>) -> impl Iterator<Item = Range<u64>> + '_ {
        let before = self.0.range(..=range.start).next_back();
        let mut position = before.map_or(range.start, |(_, &end)| end.max(range.start));
        let mut runs = self.0.range(position..);
        std::iter::from_fn(move || {
            let (&start, &end) = runs.next().unwrap_or((&u64::MAX, &u64::MAX));
            let gap = std::mem::replace(&mut position, end)..start.min(range.end);
            (!gap.is_empty()).then_some(gap)
        })
    }

    fn add(&mut self, mut range: Range<u64>) {
        while let Some((&start, &end)) = self.0.range(..=range.end).next_back() {
            if end < range.start {
                break;
            }
            self.0.remove(&start);
            range = range.start.min(start)..range.end.max(end);
        }
        self.0.insert(range.start, range.end);
    }
}

/// Builds a file from `history`, the nodes of one inode, newest first. Returns `None` if none of
/// them is intact.
pub(super) fn build<'a>(
    image: &'a [u8],
    byte_order: ByteOrder,
    history: &[NodeRef],
) -> Option<File<'a>> {
    let read = |node: &NodeRef| InodeNode::at(image, node.offset, byte_order);
    let is_intact = |node: &&NodeRef| node.state == State::Intact;
    let newest = read(history.iter().find(is_intact)?);
    let is_regular = newest.mode() & file_type::MASK == file_type::REGULAR;
    let declared_size = if is_regular { newest.file_size() } else { 0 };
    let mut file = File {
        number: newest.inode(),
        inode: metadata(newest),
        needed: Vec::new(),
        missing: Vec::new(),
        has_first_nodes: history.last()?.version <= 3,
        has_short_gap: false,
        has_torn_write: false,
    };

    let mut coverage = Coverage::default();
    let mut extents = Vec::new();
    let mut data_end = 0;
    for copies in history.chunk_by(|a, b| a.version == b.version) {
        let mut intact_copies = copies.iter().filter(is_intact);
        let chosen = intact_copies.next().unwrap_or(&copies[0]);
        let node = read(chosen);
        let range = node.range().start..node.range().end.min(declared_size);
        let is_newest = chosen.version >= newest.version();
        let matters = is_newest || coverage.gaps(range.clone()).next().is_some();
        match chosen.state {
            State::Intact => {
                if matters && intact_copies.next().is_none() {
                    file.needed.push(chosen.offset);
                }
                if !node.is_hole() {
                    extents.extend(coverage.gaps(range.clone()).map(|gap| Extent {
                        offset: gap.start,
                        source: node.data(),
                        skip: (gap.start - range.start) as u32,
                        length: (gap.end - gap.start) as u32,
                    }));
                }
                if !node.range().is_empty() {
                    data_end = data_end.max(node.range().end);
                }
                if !range.is_empty() {
                    coverage.add(range);
                }
            }
            State::BadData(Cause::PowerCut) => file.has_torn_write |= matters,
            State::BadData(Cause::Damage) if matters => {
                file.inode.mark_damaged(lost_bytes(node.range()));
            }
            State::BadData(Cause::Damage) => (),
            State::Missing if is_newest => {
                file.needed.push(chosen.offset);
                file.missing.push(chosen.offset);
            }
            State::Missing => file.missing.push(chosen.offset),
        }
    }

    if is_regular {
        for gap in coverage.gaps(0..declared_size) {
            if gap.start / FILE_PAGE == gap.end / FILE_PAGE && gap.end < declared_size {
                file.has_short_gap = true;
            } else {
                file.inode.mark_damaged(lost_bytes(gap));
                break;
            }
        }
        extents.sort_unstable_by_key(|extent| extent.offset);
        extents.shrink_to_fit();
        // Linux shortens a file to the data that it finds.
        let size = declared_size.min(data_end);
        file.inode.body = Body::File { size, extents };
    }
    Some(file)
}

fn lost_bytes(range: Range<u64>) -> String {
    format!(
        "{} bytes are lost at byte {}",
        range.end - range.start,
        range.start
    )
}

/// The inode that `node` describes. The body of a regular file is left for the caller to set.
fn metadata(node: InodeNode<'_>) -> Inode<'_> {
    let data = Fields {
        bytes: node.data().bytes,
        ..node.0
    };
    let device = match data.bytes.len() {
        2 => Some(DeviceNumber::decode(data.u16(0).into())),
        4 => Some(DeviceNumber::decode(data.u32(0))),
        _ => None,
    };
    Inode {
        body: Body::from_mode(node.mode(), until_nul(data.bytes), device),
        permissions: node.mode() & 0o7777,
        owner: Some(Owner {
            user: node.user().into(),
            group: node.group().into(),
        }),
        accessed: Time::from_seconds(node.accessed()),
        modified: Time::from_seconds(node.modified()),
        damage: None,
    }
}
