// SPDX-License-Identifier: GPL-2.0

//! Finds the nodes in one LEB, also behind a damaged one.

use super::node::{Kind, Node, ALIGNMENT};
use crate::{
    bytes::{tail, written_length},
    limits::Budget,
    Error,
};

/// The byte with which UBIFS fills the end of a page where a padding node does not fit.
const PADDING_BYTE: u8 = 0xce;

pub(super) struct Found<'a> {
    pub offset: usize,
    pub node: Node<'a>,
}

/// The start of a run of bytes that are no intact node.
pub(super) struct Fault<'a> {
    pub offset: usize,
    /// The node that the invalid bytes resemble. Any of its fields may be wrong.
    pub node: Option<Node<'a>>,
}

pub(super) struct Scan<'a> {
    /// The intact nodes of the block that were wanted, in the order of their offsets.
    pub nodes: Vec<Found<'a>>,
    pub faults: Vec<Fault<'a>>,
    /// The offset from which on the logical erase block is erased.
    pub written_end: usize,
}

/// Finds the intact nodes and the invalid bytes in the logical erase block `leb`, from offset
/// `start` to its end. Only the nodes for which `is_wanted` holds are kept.
pub(super) fn scan<'a>(
    leb: &'a [u8],
    start: usize,
    is_wanted: impl Fn(Node) -> bool,
    budget: &mut Budget,
) -> Result<Scan<'a>, Error> {
    let mut scan = Scan {
        nodes: Vec::new(),
        faults: Vec::new(),
        written_end: written_length(leb),
    };
    let mut offset = start;
    let mut in_fault = false;
    while offset < scan.written_end {
        let bytes = tail(leb, offset);
        if let Some(node) = Node::parse(bytes) {
            if is_wanted(node) {
                budget.nodes.add(1)?;
                scan.nodes.push(Found { offset, node });
            }
            offset += node.padded_length();
            in_fault = false;
            continue;
        }
        let unchecked = Node::unchecked(bytes);
        let is_padding = bytes.starts_with(&[PADDING_BYTE; ALIGNMENT]);
        if unchecked.is_some() || !in_fault && !is_padding {
            budget.nodes.add(1)?;
            let node = unchecked;
            scan.faults.push(Fault { offset, node });
            in_fault = true;
        }
        // The data of a bad node may be a file that holds the nodes of another UBIFS.
        let skipped = unchecked.filter(|node| holds_plain_data(*node));
        offset += skipped.map_or(ALIGNMENT, Node::padded_length);
    }
    Ok(scan)
}

/// Whether `node` is a data node without compression, whose length its size field confirms.
fn holds_plain_data(node: Node) -> bool {
    let data = node.data();
    node.kind() == Kind::Data && data.bytes.len() == data.decoded_length as usize
}
