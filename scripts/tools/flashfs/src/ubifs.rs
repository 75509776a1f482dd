// SPDX-License-Identifier: GPL-2.0

//! UBIFS, the file system for UBI volumes.
//!
//! UBIFS stores *nodes* in the volume's logical erase blocks (LEBs). Each node has a CRC and a
//! *sequence number*, which grows across the whole file system. The *leaf* nodes are inodes,
//! directory entries, and blocks of up to 4 KiB of data. Each is found by a *key* that starts with
//! an inode number.
//!
//! LEB 0 holds the *superblock*. LEBs 1 and 2 hold the *master node*, which points to the root of
//! the *index*: a B+ tree of the leaves as of the last *commit*. Later changes are only in the
//! *journal*. That consists of the *log*, which follows the master node, and of the *buds*, which
//! are the LEBs that the log names. A mount loads the index and *replays* the buds' nodes over it
//! in the order of their sequence numbers, and so does this module.
//!
//! The orphan area is not read. An orphan is a deleted file that was still open. It has no name and
//! a link count of zero, so it stays out of the tree in any case.
//!
//! Where the index or the log is damaged, Linux refuses to mount. Here the missing part is rebuilt
//! from a scan of all LEBs.

mod files;
mod index;
mod journal;
mod node;
mod scan;

pub(crate) use self::node::Superblock;
use self::{
    index::Index,
    journal::Journal,
    node::{Kind, Node},
};
use crate::{limits::Budget, tree::Tree, ubi::Lebs, Error};

const MASTER_LEBS: [u32; 2] = [1, 2];

/// Whether a volume holds UBIFS, even if its superblock is damaged.
pub(crate) fn is_in(lebs: &Lebs) -> bool {
    let mut first_nodes = lebs
        .range(..=MASTER_LEBS[1])
        .filter_map(|(_, leb)| Node::parse(leb));
    first_nodes.any(|node| matches!(node.kind(), Kind::Superblock | Kind::Master))
}

pub(crate) fn read<'a>(lebs: &Lebs<'a>, budget: &mut Budget) -> Result<Tree<'a>, Error> {
    let mut tree = Tree::default();
    let superblock = lebs.get(&0).and_then(|leb| Superblock::parse(leb));
    match &superblock {
        Some(superblock) => superblock.check_features()?,
        None => tree.damage.push("the superblock is damaged".into()),
    }
    let master = find_master(lebs, budget)?;
    let mut index = Index::load(lebs, master, budget)?;
    let mut journal = journal::read(lebs, superblock.as_ref(), master, budget)?;

    let needs_scan = index.has_lost_parts() || !journal.is_log_intact;
    let scanned = match needs_scan {
        true => scan_volume(lebs, &index, &mut journal, budget)?,
        false => Vec::new(),
    };
    if index.has_lost_parts() {
        tree.damage
            .push("a part of the index is damaged, and was rebuilt".into());
    }
    let sizes = index.replay(std::mem::take(&mut journal.nodes));
    index.fill_from_scan(scanned, !journal.is_log_intact);
    files::build(&index, &sizes, &mut tree, budget)?;
    files::add_nameless(&index, journal.has_damaged_nodes(), &mut tree, budget)?;
    journal.report(&mut tree);
    files::check_link_counts(&index, &mut tree);
    Ok(tree)
}

/// Scans all of a volume whose index or log is incomplete. Returns the nodes that `index` may lack,
/// and gives `journal` the nodes of any buds that the log no longer names.
fn scan_volume<'a>(
    lebs: &Lebs<'a>,
    index: &Index,
    journal: &mut Journal<'a>,
    budget: &mut Budget,
) -> Result<Vec<Node<'a>>, Error> {
    let commit = journal.commit_start.unwrap_or(index.newest_sequence());
    let incomplete = index.incomplete_inodes();
    // Most nodes of a used volume are obsolete, and would exceed the limit if they were all kept.
    let is_wanted = |node: Node| {
        node.is_change()
            && (node.sequence() > commit
                || incomplete.around(node.key().inode() as usize).is_some())
    };
    let mut nodes = Vec::new();
    for (&number, leb) in lebs {
        let found = scan::scan(leb, 0, is_wanted, budget)?.nodes;
        let found = found.iter().map(|found| found.node);
        journal.add_unlogged(
            number,
            found.clone().filter(|node| node.sequence() > commit),
        );
        nodes.extend(found);
    }
    Ok(nodes)
}

/// The newest intact master node, which points to the index and the log. Each commit appends one to
/// logical erase blocks 1 and 2.
fn find_master<'a>(lebs: &Lebs<'a>, budget: &mut Budget) -> Result<Option<Node<'a>>, Error> {
    let mut masters = Vec::new();
    for leb in MASTER_LEBS.iter().filter_map(|number| lebs.get(number)) {
        let nodes = scan::scan(leb, 0, |node| node.kind() == Kind::Master, budget)?
            .nodes
            .into_iter();
        masters.extend(nodes.map(|found| found.node));
    }
    let age = |master: &Node| (master.commit_number(), master.sequence());
    Ok(masters.into_iter().max_by_key(age))
}
