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
use crate::{limits::Budget, report::abridged, tree::Tree, ubi::Lebs, Error};

const FIRST_LOG_LEB: u32 = 3;
/// The smallest unit, in bytes, that a power cut is taken to tear. NOR flash has no pages, but is
/// written through a buffer of up to this size.
const MIN_WRITE_SIZE: usize = 512;

/// A logical erase block that holds journal nodes, and that the UBIFS log names.
struct Bud {
    /// The offset in the block at which the journal nodes start. What lies before it belongs to an
    /// earlier commit.
    start: usize,
    head: u32,
}

#[derive(Default)]
pub(super) struct Journal<'a> {
    /// The nodes to replay, in no particular order.
    pub nodes: Vec<Node<'a>>,
    /// Whether the log was read to its end without a fault, and so names all of the journal's
    /// blocks.
    pub is_log_intact: bool,
    /// The sequence number of the node that starts the log.
    commit_start: Option<u64>,
    /// The buds (the blocks that hold journal nodes), by logical erase block number.
    buds: BTreeMap<u32, Bud>,
    /// For each journal head (a stream of writes), the number of the last logical erase block that
    /// it has written to.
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
        let scan = scan(
            lebs.get(&number).copied().unwrap_or_default(),
            bud.start,
            budget,
        )?;
        let is_last = journal.last_buds.get(&bud.head) == Some(&number);
        journal.add_bud(number, scan, is_last, superblock.min_io_size);
    }
    journal.buds = buds;
    Ok(journal)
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
            let scan = scan(leb, 0, budget)?;
            is_intact &= scan.faults.is_empty();
            let mut nodes = scan.nodes.iter().map(|found| found.node);
            let Some(first) = nodes.find(|node| node.kind() != Kind::Padding) else {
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
                self.buds.entry(leb).or_insert_with(|| {
                    self.last_buds.insert(head, leb);
                    Bud {
                        start: offset,
                        head,
                    }
                });
            }
        }
        self.is_log_intact = is_intact && self.commit_start.is_some();
        Ok(())
    }

    fn add_bud(&mut self, leb: u32, mut scan: Scan<'a>, is_last: bool, min_io_size: usize) {
        // Nothing is written after a cut, so at most the page in which the node ends is not erased.
        let is_torn = |fault: &Fault| {
            let length = fault
                .node
                .map_or(HEADER_LENGTH, |node| node.fields().bytes.len());
            let end = (fault.offset + length).next_multiple_of(min_io_size.max(MIN_WRITE_SIZE));
            let is_followed = scan
                .nodes
                .last()
                .is_some_and(|last| last.offset > fault.offset);
            is_last && !is_followed && scan.written_end <= end
        };
        let first_torn = scan.faults.iter().position(is_torn);
        for (position, fault) in scan.faults.iter().enumerate() {
            let (places, inodes) = if first_torn.is_some_and(|first| position >= first) {
                (&mut self.torn, &mut self.torn_inodes)
            } else {
                (&mut self.damaged, &mut self.damaged_inodes)
            };
            let offset = fault.offset;
            places.push(Address { leb, offset });
            let node = fault.node.filter(|node| node.is_change());
            inodes.extend(node.map(|node| node.key().inode()));
        }

        scan.nodes
            .retain(|found| found.node.kind() != Kind::Padding);
        if is_last {
            // A group, such as the nodes of a rename, counts only if its last node was written.
            let complete = scan
                .nodes
                .iter()
                .rposition(|found| !found.node.has_more_in_group());
            scan.nodes.truncate(complete.map_or(0, |last| last + 1));
        }
        let nodes = scan.nodes.iter().map(|found| found.node);
        self.nodes.extend(nodes.filter(|node| node.is_change()));
    }

    /// Adds those `nodes` of logical erase block `leb` that are newer than the last commit,
    /// although the log does not name that block. The sequence number `newest_in_index` stands in
    /// for the commit if the start of the log is lost.
    pub fn add_unlogged(&mut self, leb: u32, nodes: &[Node<'a>], newest_in_index: u64) {
        if self.is_log_intact || self.buds.contains_key(&leb) {
            return;
        }
        let commit = self.commit_start.unwrap_or(newest_in_index);
        let count = self.nodes.len();
        let unlogged = nodes.iter().filter(|node| node.sequence() > commit);
        self.nodes.extend(unlogged);
        self.has_unlogged_nodes |= self.nodes.len() > count;
    }

    /// Whether the log is damaged and not merely torn. UBIFS writes to a journal block only once
    /// the log names it.
    pub fn is_log_damaged(&self) -> bool {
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
