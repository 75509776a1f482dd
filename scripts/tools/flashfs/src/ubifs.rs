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

    if index.has_lost_parts() || !journal.is_log_intact {
        let mut all_nodes = Vec::new();
        for (&number, leb) in lebs {
            let nodes = scan::scan(leb, 0, budget)?.nodes.into_iter();
            let nodes = nodes
                .map(|found| found.node)
                .filter(|node| node.is_change());
            let first = all_nodes.len();
            all_nodes.extend(nodes);
            journal.add_unlogged(number, &all_nodes[first..], index.newest_sequence());
        }
        if index.has_lost_parts() {
            tree.damage
                .push("a part of the index is damaged, and was rebuilt".into());
        }
        index.fill_from_scan(all_nodes, journal.is_log_damaged());
    }

    let sizes = index.replay(std::mem::take(&mut journal.nodes));
    files::build(&index, &sizes, &mut tree, budget)?;
    journal.report(&mut tree);
    files::check_link_counts(&index, &mut tree);
    Ok(tree)
}

/// The newest intact master node, which points to the index and the log. Each commit appends one to
/// logical erase blocks 1 and 2.
fn find_master<'a>(lebs: &Lebs<'a>, budget: &mut Budget) -> Result<Option<Node<'a>>, Error> {
    let mut masters = Vec::new();
    for leb in MASTER_LEBS.iter().filter_map(|number| lebs.get(number)) {
        let nodes = scan::scan(leb, 0, budget)?.nodes.into_iter();
        masters.extend(nodes.map(|found| found.node));
    }
    masters.retain(|node| node.kind() == Kind::Master);
    let age = |master: &Node| (master.commit_number(), master.sequence());
    Ok(masters.into_iter().max_by_key(age))
}
