// SPDX-License-Identifier: GPL-2.0

//! Reads every node of every erase block, and notes the bytes that are no valid node.

use std::{collections::BTreeSet, ops::Range};

use super::{
    fault::{self, Cause, Fault, Held, HiddenNode, PAGE},
    node::{kind, Dirent, Header, InodeNode, ALIGNMENT, HEADER_LENGTH},
    partition::{node_ranges, Blocks},
    summary::{self, Record},
};
use crate::{
    bytes::{written_length, Fields, ERASED},
    image::Flash,
    limits::Budget,
    ByteOrder, Error,
};

/// The smallest size of a page of memory, in bytes. Linux ends a node at each page boundary of the
/// file.
pub(super) const FILE_PAGE: u64 = 4096;

/// How much of an inode node can be read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    Intact,
    /// The node's fixed fields are intact, but its data is not.
    BadData(Cause),
    /// The node is unreadable, and is known only from the summary node of its erase block.
    Missing,
}

/// The identity and the place of a JFFS2 inode node. The other fields are read from the image when
/// they are needed.
pub(super) struct NodeRef {
    pub inode: u32,
    pub version: u32,
    pub offset: usize,
    pub state: State,
}

#[derive(Default)]
pub(super) struct Scan<'a> {
    pub nodes: Vec<NodeRef>,
    pub dirents: Vec<Dirent<'a>>,
    pub faults: Vec<Fault>,
    pub hidden: Vec<HiddenNode>,
}

impl Scan<'_> {
    fn records(&self) -> usize {
        self.nodes.len() + self.dirents.len() + self.faults.len()
    }
}

pub(super) fn scan<'a>(
    flash: &Flash<'a>,
    blocks: &Blocks,
    byte_order: ByteOrder,
    budget: &mut Budget,
) -> Result<Scan<'a>, Error> {
    let mut scan = Scan::default();
    for block in blocks.in_use(flash) {
        let scanner = BlockScanner {
            flash,
            byte_order,
            first_node: scan.nodes.len(),
            first_fault: scan.faults.len(),
            scan: &mut scan,
            block,
            summary: None,
            unfinished_inode: None,
        };
        scanner.run(budget)?;
    }
    Ok(scan)
}

struct BlockScanner<'s, 'a> {
    flash: &'s Flash<'a>,
    byte_order: ByteOrder,
    block: Range<usize>,
    scan: &'s mut Scan<'a>,
    /// The index in `scan.nodes` at which the nodes of this erase block start.
    first_node: usize,
    first_fault: usize,
    /// The erase block's summary node, which lists the block's other nodes.
    summary: Option<Fields<'a>>,
    /// The file that the last node belonged to, if more of its data is likely to follow.
    unfinished_inode: Option<u32>,
}

impl BlockScanner<'_, '_> {
    fn run(mut self, budget: &mut Budget) -> Result<(), Error> {
        let data = &self.flash.data[..self.block.end];
        let mut offset = self.block.start;
        let mut previous_end = offset;
        while offset < self.block.end {
            let header = Header::parse(&data[offset..]);
            let Some(header) = header.filter(|header| header.byte_order == self.byte_order) else {
                offset += ALIGNMENT;
                continue;
            };
            // An inode or dirent node that the end cuts short still tells what is lost.
            let is_too_long = offset + header.length > self.block.end
                && !matches!(header.kind, kind::INODE | kind::DIRENT);
            if is_too_long || self.flash.bad.around(offset).is_some() {
                offset += ALIGNMENT;
                continue;
            }
            let records = self.scan.records();
            self.add_gap(previous_end.min(offset)..offset);
            let faults = self.scan.faults.len();
            self.add_node(header, offset)?;
            // Padding and obsolete nodes take no memory, and a used chip can have millions.
            budget.nodes.add((self.scan.records() > records).into())?;
            offset = self.block.end.min(offset + header.padded_length());
            previous_end = offset;
            if self.scan.faults.len() > faults {
                previous_end = offset.max(self.add_hidden_nodes(faults, budget)?);
            }
        }
        self.add_gap(previous_end..self.block.end);

        let faults = &mut self.scan.faults[self.first_fault..];
        fault::find_causes(self.flash, self.byte_order, &self.block, faults);
        let bad_nodes = self.scan.nodes[self.first_node..].iter_mut();
        let bad_nodes = bad_nodes.filter(|node| node.state != State::Intact);
        let data_faults = faults.iter().filter(|fault| fault.held == Held::Data);
        for (node, fault) in bad_nodes.zip(data_faults) {
            node.state = State::BadData(fault.cause);
        }
        self.apply_summary(budget)
    }

    /// Records the nodes that were written into the unfilled part of a torn node, which is the
    /// fault with `index`. Returns the offset at which the last of them ends, or zero.
    fn add_hidden_nodes(&mut self, index: usize, budget: &mut Budget) -> Result<usize, Error> {
        let fault = &mut self.scan.faults[index];
        let data = &self.flash.data[..self.block.end];
        let next_page = (fault.range.start + 1).next_multiple_of(PAGE);
        let Some(first) = (next_page..fault.range.end).step_by(PAGE).find(|&page| {
            Header::parse(&data[page..]).is_some_and(|header| header.byte_order == self.byte_order)
        }) else {
            return Ok(0);
        };
        let headers = first..data.len().min(fault.range.end + HEADER_LENGTH - 1);
        let mut end = 0;
        for node in node_ranges(self.flash, headers, self.byte_order) {
            let fields = InodeNode::at(data, node.start, self.byte_order);
            if matches!(fields.0.u16(2), kind::INODE | kind::DIRENT) {
                fault.cause = Cause::PowerCut;
                budget.nodes.add(1)?;
                // A dirent node has its directory where an inode node has its own number.
                let (offset, inode) = (node.start, fields.inode());
                self.scan.hidden.push(HiddenNode { offset, inode });
            }
            end = node.end.min(data.len());
        }
        Ok(end)
    }

    fn add_fault(&mut self, range: Range<usize>, has_header: bool, held: Held) {
        self.scan.faults.push(Fault {
            range,
            has_header,
            held,
            cause: Cause::Damage,
            may_be_torn_erase: false,
        });
    }

    /// Records the bytes in `gap`, between two nodes, as a fault, unless they are erased or
    /// padding.
    fn add_gap(&mut self, gap: Range<usize>) {
        let bytes = &self.flash.data[gap.clone()];
        let written = &bytes[..written_length(bytes)];
        let erased_start = written.iter().take_while(|&&byte| byte == ERASED).count();
        let erased_start = erased_start - erased_start % ALIGNMENT;
        // Where a padding node does not fit, JFFS2 fills a page with zeros.
        let is_padding = written.len() <= HEADER_LENGTH && written.iter().all(|&byte| byte == 0);
        let range = if fault::has_long_unreadable_run(self.flash, &gap) {
            gap
        } else if is_padding || self.flash.bad.overlaps(&gap) {
            return;
        } else {
            gap.start + erased_start..gap.start + written.len()
        };
        let likely_inode = self.unfinished_inode.take();
        self.add_fault(range, false, Held::Unknown { likely_inode });
    }

    fn add_node(&mut self, header: Header, offset: usize) -> Result<(), Error> {
        let range = offset..self.block.end.min(offset + header.length);
        let fields = Fields {
            bytes: &self.flash.data[range.clone()],
            order: self.byte_order,
        };
        self.unfinished_inode = None;
        match header.kind {
            kind::INODE => self.add_inode_node(InodeNode(fields), range),
            kind::DIRENT => {
                let dirent = Dirent::parse(fields, offset);
                if dirent.is_intact(fields) {
                    self.scan.dirents.push(dirent);
                } else {
                    let held = Held::Dirent {
                        parent: dirent.parent,
                        version: dirent.version,
                        inode: dirent.inode,
                    };
                    self.add_fault(range, true, held);
                }
            }
            kind::SUMMARY => self.summary = Some(fields),
            kind::XATTR | kind::XATTR_REFERENCE => (),
            unknown if unknown & kind::ESSENTIAL == kind::ESSENTIAL => {
                return Err(Error::Unsupported(format!(
                    "the JFFS2 node at {offset:#x} has the unknown type {unknown:#06x}"
                )));
            }
            // Clean markers, padding, and nodes that are marked as obsolete.
            _ => (),
        }
        Ok(())
    }

    fn add_inode_node(&mut self, node: InodeNode, range: Range<usize>) {
        let offset = range.start;
        if !node.is_intact() {
            // A few wrong bits are unlikely to have hit the inode number.
            let likely_inode = Some(node.inode());
            return self.add_fault(range, true, Held::Unknown { likely_inode });
        }
        let mut state = State::Intact;
        if !node.has_intact_data() {
            state = State::BadData(Cause::Damage);
            self.add_fault(range, true, Held::Data);
        }
        let end = node.range().end;
        if end == node.file_size() && end % FILE_PAGE == 0 {
            self.unfinished_inode = Some(node.inode());
        }
        self.scan.nodes.push(NodeRef {
            inode: node.inode(),
            version: node.version(),
            offset,
            state,
        });
    }

    /// Uses the erase block's summary node, which lists the other nodes, to tell what the damaged
    /// parts held and to restore directory entries.
    fn apply_summary(&mut self, budget: &mut Budget) -> Result<(), Error> {
        let faults = &mut self.scan.faults[self.first_fault..];
        let summary = self.summary.filter(|_| !faults.is_empty());
        let Some(records) = summary.and_then(summary::records) else {
            return Ok(());
        };
        let nodes = self.scan.nodes[self.first_node..].iter();
        let known: BTreeSet<usize> = nodes.map(|node| node.offset).collect();
        for record in records {
            budget.nodes.add(1)?;
            let offset = self.block.start + record.offset();
            let fault = faults.get(faults.partition_point(|fault| fault.range.end <= offset));
            if !fault.is_some_and(|fault| fault.range.contains(&offset)) || known.contains(&offset)
            {
                continue;
            }
            match record {
                Record::Inode { inode, version, .. } => self.scan.nodes.push(NodeRef {
                    inode,
                    version,
                    offset,
                    state: State::Missing,
                }),
                Record::Dirent(dirent) => self.scan.dirents.push(Dirent { offset, ..dirent }),
            }
        }
        for fault in faults {
            if let Held::Unknown { likely_inode } = &mut fault.held {
                *likely_inode = None;
            }
        }
        Ok(())
    }
}
