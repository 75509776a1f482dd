// SPDX-License-Identifier: GPL-2.0

//! Collects the nodes that were written after the last commit.
//!
//! The journal has several *heads*, each of which fills one bud after another. A power cut can only
//! tear the end of the log and the end of each head's last bud. A fault anywhere else is damage.

use std::collections::BTreeMap;

use super::{
    node::{Address, Kind, Node, Superblock, HEADER_LENGTH},
    scan::{scan, Fault, Scan},
};
use crate::{
    bytes::{clipped, is_erased},
    limits::Budget,
    report::abridged,
    tree::Tree,
    ubi::Lebs,
    Error,
};

const FIRST_LOG_LEB: u32 = 3;
/// The smallest unit, in bytes, that a power cut is taken to tear. NOR flash has no pages, but is
/// written through a buffer of up to this size.
const MIN_WRITE_SIZE: usize = 512;
/// The journal head of garbage collection, which copies single nodes out of their groups.
const GC_HEAD: u32 = 0;

/// A logical erase block that holds journal nodes, and that the UBIFS log names.
struct Bud {
    /// The offset in the block at which the journal nodes start. What lies before it belongs to an
    /// earlier commit.
    start: usize,
    head: u32,
    /// The number of the logical erase block that the same head went on to.
    next: Option<u32>,
}

impl Bud {
    /// Whether this is the last bud that its head has written to. Until 2011, Linux named the next
    /// bud in the log before it finished the current one.
    fn is_last(&self, buds: &BTreeMap<u32, Self>, lebs: &Lebs) -> bool {
        let Some((number, next)) = self.next.and_then(|number| buds.get_key_value(&number)) else {
            return true;
        };
        let is_empty = |leb: &&[u8]| is_erased(clipped(leb, next.start, HEADER_LENGTH));
        next.next.is_none() && lebs.get(number).is_none_or(is_empty)
    }
}

#[derive(Default)]
pub(super) struct Journal<'a> {
    /// The nodes to replay, in no particular order.
    pub nodes: Vec<Node<'a>>,
    /// Whether the log was read to its end without a fault, and so names all of the journal's
    /// blocks.
    pub is_log_intact: bool,
    /// The sequence number of the node that starts the log.
    pub commit_start: Option<u64>,
    /// The buds (the blocks that hold journal nodes), by logical erase block number.
    buds: BTreeMap<u32, Bud>,
    /// For each journal head (a stream of writes), the number of the last logical erase block that
    /// the log has named for it.
    last_buds: BTreeMap<u32, u32>,
    has_unlogged_nodes: bool,
    damaged: Vec<Address>,
    torn: Vec<Address>,
    /// The inodes that damaged journal nodes seem to have belonged to.
    damaged_inodes: Vec<u32>,
    torn_inodes: Vec<u32>,
}

pub(super) fn read<'a>(
    lebs: &Lebs<'a>,
    superblock: Option<&Superblock>,
    master: Option<Node>,
    budget: &mut Budget,
) -> Result<Journal<'a>, Error> {
    let mut journal = Journal::default();
    let (Some(superblock), Some(master)) = (superblock, master) else {
        return Ok(journal);
    };
    journal.read_log(lebs, superblock, master, budget)?;
    let buds = std::mem::take(&mut journal.buds);
    for (&number, bud) in &buds {
        let leb = lebs.get(&number).copied().unwrap_or_default();
        let mut scan = scan(leb, bud.start, is_no_padding, budget)?;
        let is_last = bud.is_last(&buds, lebs);
        // UBIFS maps a bud before the log names it. Recovery unmaps only a last bud that is empty.
        if leb.is_empty() && (bud.start > 0 || !is_last) {
            let offset = bud.start;
            scan.faults.push(Fault { offset, node: None });
        } else if is_last {
            journal.drop_torn_end(number, &mut scan, superblock.min_io_size);
            if bud.head != GC_HEAD {
                drop_open_group(&mut scan);
            }
        }
        journal.add_bud(number, scan);
    }
    journal.buds = buds;
    Ok(journal)
}

fn is_no_padding(node: Node) -> bool {
    node.kind() != Kind::Padding
}

/// Drops the nodes of a group, such as a rename, whose last node was not written.
fn drop_open_group(scan: &mut Scan) {
    let complete = scan
        .nodes
        .iter()
        .rposition(|found| !found.node.has_more_in_group());
    scan.nodes.truncate(complete.map_or(0, |last| last + 1));
}

/// The inodes that `nodes`, which may be damaged, would change.
fn changed_inodes<'a>(nodes: impl Iterator<Item = Node<'a>>) -> Vec<u32> {
    let changes = nodes.filter(|node| node.is_change());
    changes.map(|node| node.key().inode()).collect()
}

impl<'a> Journal<'a> {
    /// Collects the journal's blocks from the log, a ring of logical erase blocks, until it meets
    /// an empty or an older block of that ring.
    fn read_log(
        &mut self,
        lebs: &Lebs<'a>,
        superblock: &Superblock,
        master: Node,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let end = FIRST_LOG_LEB.saturating_add(superblock.log_lebs);
        let start = master.log_start().clamp(FIRST_LOG_LEB, end);
        let mut is_intact = true;
        for number in (start..end).chain(FIRST_LOG_LEB..start) {
            let Some(leb) = lebs.get(&number) else { break };
            let scan = scan(leb, 0, is_no_padding, budget)?;
            is_intact &= scan.faults.is_empty();
            let Some(first) = scan.nodes.first().map(|found| found.node) else {
                break;
            };
            let starts_commit = first.kind() == Kind::CommitStart
                && first.commit_number() == master.commit_number();
            if number == start && starts_commit {
                self.commit_start = Some(first.sequence());
            }
            if self
                .commit_start
                .is_none_or(|commit_start| first.sequence() < commit_start)
            {
                break;
            }
            let nodes = scan.nodes.iter().map(|found| found.node);
            for reference in nodes.filter(|node| node.kind() == Kind::Reference) {
                let Address { leb, offset } = Address::read(reference.fields(), 24);
                let head = reference.fields().u32(32);
                // A commit that did not finish names a bud a second time.
                if self.buds.contains_key(&leb) {
                    continue;
                }
                let previous = self.last_buds.insert(head, leb);
                if let Some(previous) = previous.and_then(|number| self.buds.get_mut(&number)) {
                    previous.next = Some(leb);
                }
                self.buds.insert(
                    leb,
                    Bud {
                        start: offset,
                        head,
                        next: None,
                    },
                );
            }
        }
        self.is_log_intact = is_intact && self.commit_start.is_some();
        Ok(())
    }

    /// Removes from `scan` the first node that a power cut has torn, and all that follows it. `scan`
    /// is of logical erase block `leb`, the last bud of a head.
    fn drop_torn_end(&mut self, leb: u32, scan: &mut Scan, min_io_size: usize) {
        // Nothing is written after a cut, so a torn node reaches into the last page that is not
        // erased. Other nodes in that page may have come out right.
        let page = min_io_size.max(MIN_WRITE_SIZE);
        let last_page = scan.written_end.saturating_sub(1) / page * page;
        let first_after = |offset| scan.nodes.partition_point(|found| found.offset < offset);
        let is_torn = |fault: &Fault| {
            let length = fault
                .node
                .map_or(HEADER_LENGTH, |node| node.fields().bytes.len());
            let next = scan.nodes.get(first_after(fault.offset));
            fault.offset + length > last_page && next.is_none_or(|next| next.offset >= last_page)
        };
        let Some(first_torn) = scan.faults.iter().position(is_torn) else {
            return;
        };
        let first_dropped = first_after(scan.faults[first_torn].offset);
        let faults = scan.faults.split_off(first_torn);
        self.torn.extend(
            faults
                .iter()
                .map(|&Fault { offset, .. }| Address { leb, offset }),
        );
        let dropped = scan.nodes.drain(first_dropped..).map(|found| found.node);
        let nodes = faults.iter().filter_map(|fault| fault.node).chain(dropped);
        self.torn_inodes.extend(changed_inodes(nodes));
    }

    /// Adds the changes in logical erase block `leb`, and records its faults as damage.
    fn add_bud(&mut self, leb: u32, scan: Scan<'a>) {
        let faults = scan.faults.iter();
        self.damaged.extend(
            faults
                .clone()
                .map(|&Fault { offset, .. }| Address { leb, offset }),
        );
        self.damaged_inodes
            .extend(changed_inodes(faults.filter_map(|fault| fault.node)));
        let nodes = scan.nodes.iter().map(|found| found.node);
        self.nodes.extend(nodes.filter(|node| node.is_change()));
    }

    /// Adds `nodes`, which are newer than the last commit, if an incomplete log does not name their
    /// logical erase block `leb`.
    pub fn add_unlogged(&mut self, leb: u32, nodes: impl Iterator<Item = Node<'a>>) {
        if self.is_log_intact || self.buds.contains_key(&leb) {
            return;
        }
        let count = self.nodes.len();
        self.nodes.extend(nodes);
        self.has_unlogged_nodes |= self.nodes.len() > count;
    }

    pub fn has_damaged_nodes(&self) -> bool {
        !self.damaged.is_empty()
    }

    /// Whether the log is damaged and not merely torn. UBIFS writes to a journal block only once
    /// the log names it.
    fn is_log_damaged(&self) -> bool {
        self.has_unlogged_nodes || self.commit_start.is_none()
    }

    /// Adds the damaged and torn nodes of the journal to the damage and the warnings of `tree`.
    pub fn report(self, tree: &mut Tree) {
        let places = |addresses: &[Address]| {
            abridged(
                addresses
                    .iter()
                    .map(|at| format!("{}:{}", at.leb, at.offset)),
            )
        };
        if self.is_log_damaged() {
            tree.damage
                .push("the log is damaged, and the journal was rebuilt".into());
        }
        if !self.damaged.is_empty() {
            tree.damage.push(format!(
                "the journal nodes at LEB {} are damaged, so files that are not listed may also \
                 be missing or out of date",
                places(&self.damaged)
            ));
        }
        if !self.torn.is_empty() {
            tree.warnings.push(format!(
                "the journal nodes at LEB {} look torn by a power cut, and are ignored as a mount \
                 ignores them",
                places(&self.torn)
            ));
        }
        for inode in self.damaged_inodes {
            tree.mark_damaged(inode, "a recent change to it may be lost");
        }
        tree.torn = self.torn_inodes;
    }
}
