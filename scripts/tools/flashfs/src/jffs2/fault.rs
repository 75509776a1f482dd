// SPDX-License-Identifier: GPL-2.0

//! Tells a write or an erase that a power cut has torn from damage to data that was once whole.
//!
//! JFFS2 leaves a torn node where it is and writes on behind it, so a used file system has many.
//! But a cut stops all writing: the node's end stays erased, or nothing valid follows in the torn
//! page and nothing continues from there into the next. Damage that happens to look the same, such
//! as the loss of the last page before a sync, cannot be told from a cut.

use std::ops::Range;

use super::node::{resembles_header, Header, InodeNode, ALIGNMENT, HEADER_LENGTH};
use crate::{
    bytes::{written_length, Fields},
    image::Flash,
    report::abridged,
    tree::Tree,
    ByteOrder,
};

/// The smallest page size, in bytes, of a flash that is written in pages.
pub(super) const PAGE: usize = 512;
/// The most bytes in a row that power cuts are taken to leave unreadable.
const LONGEST_TEAR: usize = 2048;
/// The most bytes in a row that a tear leaves invalid: a node of 4 KiB whose header is torn adds
/// its own.
const LONGEST_TORN_GAP: usize = LONGEST_TEAR + 4096 + InodeNode::FIXED_LENGTH;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    PowerCut,
    Damage,
}

/// What a damaged node, or a run of invalid bytes between nodes, is known to have held.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Held {
    /// The damaged bytes are the data of an inode node whose other fields are intact.
    Data,
    /// The damaged bytes are a directory entry (dirent) node. Any of its fields may be wrong.
    Dirent {
        parent: u32,
        version: u32,
        inode: u32,
    },
    Unknown {
        likely_inode: Option<u32>,
    },
}

/// A node with a wrong CRC, or bytes between nodes that are not erased.
pub(super) struct Fault {
    pub range: Range<usize>,
    /// Whether the faulty bytes are a node with an intact header, rather than a gap between nodes.
    pub has_header: bool,
    pub held: Held,
    pub cause: Cause,
    /// Whether an interrupted erase would explain the faulty bytes, provided that nothing in their
    /// erase block is still needed.
    pub may_be_torn_erase: bool,
}

impl Fault {
    /// Whether the faulty bytes are damage, not a torn write, and may have held a whole node.
    pub fn hides_nodes(&self) -> bool {
        self.cause == Cause::Damage && self.held != Held::Data
    }
}

/// A node inside the length that a torn node claims, where a mount does not look.
///
/// If a torn page is unreadable at the next mount, JFFS2 writes on from the page after it. A weak
/// page may read well later, and the header in it then hides what was written.
pub(super) struct HiddenNode {
    pub offset: usize,
    /// The file or directory that the node would change.
    pub inode: u32,
}

/// Whether `range` overlaps more unreadable bytes in a row than power cuts explain.
pub(super) fn has_long_unreadable_run(flash: &Flash, range: &Range<usize>) -> bool {
    let mut runs = flash.unreadable.overlapping(range).iter();
    !range.is_empty() && runs.any(|run| run.len() > LONGEST_TEAR)
}

/// Decides for each of `faults`, the invalid nodes and bytes in `block`, whether a power cut or
/// damage caused it. `faults` is in the order of addresses.
pub(super) fn find_causes(
    flash: &Flash,
    byte_order: ByteOrder,
    block: &Range<usize>,
    faults: &mut [Fault],
) {
    // An erase that goes page by page is torn in the first page, or leaves the block looking empty.
    // An erase of NOR flash can be torn everywhere, but that cannot be told from the destruction of
    // a block that was in use. Only NOR flash has blocks so small that one tear would fill them.
    let first = faults.first();
    let starts_with_fault = first.is_some_and(|first| first.range.start < block.start + PAGE);
    let is_long_gap = |fault: &Fault| !fault.has_header && fault.range.len() > LONGEST_TORN_GAP;
    let may_be_torn_erase = starts_with_fault
        && block.len() > LONGEST_TORN_GAP
        && !faults.iter().any(is_long_gap)
        && !has_long_unreadable_run(flash, block);

    let mut next_torn_start = None;
    for fault in faults.iter_mut().rev() {
        // The rest of a torn page is a second fault.
        let precedes_tear = next_torn_start
            .is_some_and(|next: usize| next % PAGE != 0 && next <= fault.range.end + ALIGNMENT);
        let is_torn = !has_long_unreadable_run(flash, &fault.range)
            && (precedes_tear || ends_in_tear(flash, byte_order, block, fault));
        if is_torn {
            fault.cause = Cause::PowerCut;
        }
        next_torn_start = is_torn.then_some(fault.range.start);
        fault.may_be_torn_erase = may_be_torn_erase;
    }
}

/// Whether a power cut seems to have stopped a write within the invalid bytes of `fault`.
fn ends_in_tear(flash: &Flash, byte_order: ByteOrder, block: &Range<usize>, fault: &Fault) -> bool {
    let Range { start, end } = fault.range;
    let bytes = &flash.data[start..end];
    let is_cut_short = if fault.has_header {
        written_length(bytes) + 2 <= bytes.len()
    } else {
        bytes.len() <= HEADER_LENGTH
    };
    if is_cut_short {
        return true;
    }

    let page_end = end.next_multiple_of(PAGE).min(block.end);
    let mut rest_of_page = (end.next_multiple_of(ALIGNMENT)..page_end).step_by(ALIGNMENT);
    let is_continued = flash.data[end..page_end].iter().any(|&byte| byte != 0xff)
        && rest_of_page.any(|offset| Header::parse(&flash.data[offset..]).is_some());
    if is_continued {
        return false;
    }
    // The header of a torn node may start in the page before.
    let header_end = start + HEADER_LENGTH;
    match flash.unreadable.around(end - 1) {
        Some(unreadable) => fault.has_header || unreadable.start < header_end,
        // Without the ECC's verdict, a torn page shows as noise up to its end.
        None => {
            let fields = Fields {
                bytes,
                order: byte_order,
            };
            !fault.has_header
                && page_end < header_end + PAGE
                && page_end - end < ALIGNMENT
                && (page_end > start + PAGE || !resembles_header(fields))
        }
    }
}

/// Adds `faults`, the invalid nodes and bytes, to the damage and the warnings of `tree`. Damaged
/// file data is left out, because it is reported with its file.
pub(super) fn report(faults: &[Fault], tree: &mut Tree) {
    let places = |is_wanted: fn(&Fault) -> bool| {
        let faults = faults.iter().filter(|fault| is_wanted(fault));
        abridged(faults.map(|fault| format!("{:#x}", fault.range.start)))
    };
    let unexplained = places(Fault::hides_nodes);
    if !unexplained.is_empty() {
        tree.damage.push(format!(
            "the nodes at {unexplained} are damaged, so files that are not listed may also be \
             missing or out of date"
        ));
    }
    let torn = places(|fault| fault.cause == Cause::PowerCut);
    if !torn.is_empty() {
        tree.warnings.push(format!(
            "the bytes at {torn} look torn by a power cut, and are ignored as a mount ignores them"
        ));
    }
}

/// Adds the loss of the `hidden` nodes to the damage of `tree`.
pub(super) fn report_hidden(hidden: &[HiddenNode], tree: &mut Tree) {
    if hidden.is_empty() {
        return;
    }
    tree.damage.push(format!(
        "a torn node hides the nodes at {} from a mount, so files may be missing or out of date",
        abridged(hidden.iter().map(|node| format!("{:#x}", node.offset)))
    ));
    for node in hidden {
        tree.mark_damaged(node.inode, "a change to it may be lost");
    }
}
