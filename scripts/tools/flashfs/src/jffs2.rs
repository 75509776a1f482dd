// SPDX-License-Identifier: GPL-2.0

//! JFFS2, the Journalling Flash File System.
//!
//! JFFS2 is a log of *nodes* with no superblock and no index, so every erase block must be scanned.
//! An *inode node* holds all metadata of a file, and up to a page of its data. A *dirent node*
//! gives a name in a directory to an inode, or deletes the name by giving it inode 0. The place of
//! a node says nothing about its age, because garbage collection moves nodes. Only its *version*
//! does, which counts up for each file and for each directory.
//!
//! So for each name the dirent node with the highest version counts, and for each byte of a file
//! the highest version that covers it. The newest inode node gives the size and the metadata. A
//! node with a wrong CRC is ignored, which brings back whatever it had replaced.
//!
//! A *summary* at the end of a block repeats the block's node headers, to speed up a mount. Here it
//! only serves to tell what a damaged node held.

mod fault;
mod file;
mod node;
mod partition;
mod scan;
mod summary;

use std::{cmp::Reverse, collections::BTreeSet, ops::Range};

use self::{
    fault::{Cause, Fault, Held},
    node::Dirent,
    scan::{NodeRef, Scan, State},
};
pub(crate) use self::{
    node::{Header, ALIGNMENT},
    partition::{crosses, find_partitions, node_ranges},
};
use crate::{
    image::Flash,
    limits::Budget,
    report::{abridged, escape},
    time::Time,
    tree::{Body, Inode, Link, Tree, ROOT},
    ByteOrder, Error,
};

pub(crate) fn read<'a>(
    flash: &Flash<'a>,
    range: Range<usize>,
    byte_order: ByteOrder,
    budget: &mut Budget,
) -> Result<Tree<'a>, Error> {
    let blocks = partition::Blocks::of(flash, range, byte_order);
    let Scan {
        mut nodes,
        mut dirents,
        mut faults,
    } = scan::scan(flash, &blocks, byte_order, budget)?;
    let named: BTreeSet<u32> = dirents.iter().map(|dirent| dirent.inode).collect();
    // Of two nodes with one version, Linux takes the one at the higher address.
    nodes.sort_unstable_by_key(|node| (node.inode, Reverse((node.version, node.offset))));
    dirents.sort_unstable_by_key(|d| (d.parent, d.name, Reverse((d.version, d.offset))));

    // The blocks that hold the only copy of a node that is still needed.
    let mut live_blocks = BTreeSet::new();
    let mut tree = Tree::default();
    for history in dirents.chunk_by(|a, b| (a.parent, a.name) == (b.parent, b.name)) {
        let newest = &history[0];
        if newest.inode != 0 {
            if history
                .get(1)
                .is_none_or(|next| next.version != newest.version)
            {
                live_blocks.insert(blocks.start_of(newest.offset));
            }
            tree.links.push(Link {
                parent: newest.parent,
                name: newest.name.into(),
                inode: newest.inode,
            });
        }
    }

    let linked: BTreeSet<u32> = tree.links.iter().map(|link| link.inode).collect();
    let mut nameless = Vec::new();
    let mut short_gaps = Vec::new();
    for history in nodes.chunk_by(|a, b| a.inode == b.inode) {
        let number = history[0].inode;
        let is_linked = number == ROOT || linked.contains(&number);
        if !is_linked && named.contains(&number) {
            continue;
        }
        let Some(file) = file::build(flash.data, byte_order, history) else {
            continue;
        };
        // What is left of a deleted file has mostly lost its first nodes to garbage collection.
        if !is_linked && file.inode.damage.is_some() && !file.has_first_nodes {
            continue;
        }
        budget.inodes.add(1)?;
        live_blocks.extend(file.needed.iter().map(|&offset| blocks.start_of(offset)));
        nameless.extend((!is_linked).then_some(number));
        short_gaps.extend(file.has_short_gap.then_some(number));
        tree.torn.extend(file.has_torn_write.then_some(number));
        tree.inodes.insert(number, file.inode);
    }
    complete_directories(&mut tree, &nodes, &dirents, budget)?;

    for fault in &mut faults {
        let block = blocks.start_of(fault.range.start);
        if fault.may_be_torn_erase && !live_blocks.contains(&block) {
            fault.cause = Cause::PowerCut;
        }
    }
    if faults.iter().any(Fault::hides_nodes) {
        blame_files(&mut tree, &faults, &dirents);
        for number in short_gaps {
            tree.mark_damaged(number, "a part of the data may be lost");
        }
        for number in nameless {
            tree.link_nameless(number);
        }
    } else {
        drop_stale_names(&mut tree, &nodes);
    }
    fault::report(&faults, &mut tree);
    Ok(tree)
}

/// Drops the names whose inodes have no nodes, as Linux does. In a file system without damage, such
/// a name is an old one whose deletion garbage collection has dropped too early.
fn drop_stale_names(tree: &mut Tree, nodes: &[NodeRef]) {
    let has_nodes = |link: &Link| {
        tree.inodes.contains_key(&link.inode)
            || nodes
                .binary_search_by_key(&link.inode, |node| node.inode)
                .is_ok()
    };
    let stale = tree.links.iter().filter(|link| !has_nodes(link));
    let stale = abridged(stale.map(|link| escape(&link.name)));
    if !stale.is_empty() {
        tree.warnings.push(format!(
            "names without a file are left out, as by a mount: {stale}"
        ));
    }
    tree.links.retain(has_nodes);
}

/// The highest version among the intact inode nodes of an inode. `nodes` is sorted.
fn newest_version(nodes: &[NodeRef], inode: u32) -> Option<u32> {
    let history = nodes[nodes.partition_point(|node| node.inode < inode)..].iter();
    let mut history = history.take_while(|node| node.inode == inode);
    let newest = history.find(|node| node.state == State::Intact);
    newest.map(|node| node.version)
}

/// Adds what the directory entry (dirent) nodes say about directories: that they exist, and when
/// they last changed.
fn complete_directories(
    tree: &mut Tree,
    nodes: &[NodeRef],
    dirents: &[Dirent],
    budget: &mut Budget,
) -> Result<(), Error> {
    // The root directory has no inode node until its metadata is changed.
    let root = tree.inodes.entry(ROOT);
    let root = root.or_insert(Inode::without_metadata(Body::Directory));
    root.body = Body::Directory;

    let linked: BTreeSet<u32> = tree.links.iter().map(|link| link.inode).collect();
    for entries in dirents.chunk_by(|a, b| a.parent == b.parent) {
        let number = entries[0].parent;
        if !tree.inodes.contains_key(&number) && linked.contains(&number) {
            budget.inodes.add(1)?;
            let mut inode = Inode::without_metadata(Body::Directory);
            inode.mark_damaged("the mode, owner and times are lost");
            tree.inodes.insert(number, inode);
        }
        // Garbage collection writes dirent nodes without a time.
        let dated = entries.iter().filter(|dirent| dirent.time != 0);
        let newest = dated.max_by_key(|dirent| dirent.version);
        let newest = newest.filter(|dirent| Some(dirent.version) > newest_version(nodes, number));
        if let (Some(dirent), Some(inode)) = (newest, tree.inodes.get_mut(&number)) {
            inode.modified = Time::from_seconds(dirent.time);
        }
    }
    Ok(())
}

/// Marks the files and directories that a damaged node is known or likely to have belonged to.
fn blame_files(tree: &mut Tree, faults: &[Fault], dirents: &[Dirent]) {
    let intact_dirents: BTreeSet<_> = dirents.iter().map(|d| (d.parent, d.version)).collect();
    for fault in faults.iter().filter(|fault| fault.cause == Cause::Damage) {
        match fault.held {
            Held::Dirent { parent, version } if !intact_dirents.contains(&(parent, version)) => {
                tree.mark_damaged(parent, "an entry of the directory is lost or out of date");
            }
            Held::Unknown {
                likely_inode: Some(inode),
            } => tree.mark_damaged(inode, "a write to it may be lost"),
            _ => (),
        }
    }
}
