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
mod names;
mod node;
mod partition;
mod scan;
mod summary;

use std::{cmp::Reverse, collections::BTreeSet, ops::Range};

use self::{
    fault::{Cause, Fault, Held},
    names::{Names, Status},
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
        hidden,
    } = scan::scan(flash, &blocks, byte_order, budget)?;
    // Of two nodes with one version, Linux takes the one at the higher address.
    nodes.sort_unstable_by_key(|node| (node.inode, Reverse((node.version, node.offset))));
    dirents.sort_unstable_by_key(|d| (d.parent, d.name, Reverse((d.version, d.offset))));

    let names = Names::new(&dirents, &faults);
    let files = |status| {
        let histories = nodes.chunk_by(|a, b| a.inode == b.inode);
        let names = &names;
        let histories = histories.filter(move |history| names.status(history[0].inode) == status);
        histories.filter_map(|history| file::build(flash.data, byte_order, history))
    };

    // The blocks that hold the only copy of a node that is still needed.
    let mut live_blocks = BTreeSet::new();
    let mut tree = Tree::default();
    for name in &names.current {
        let dirent = name.dirent;
        // An entry of a nameless directory is of use only if its file still exists.
        if names.status(dirent.parent) == Status::Linked || has_nodes(&nodes, dirent.inode) {
            live_blocks.extend((!name.has_copy).then(|| blocks.start_of(dirent.offset)));
            tree.links.push(Link {
                parent: dirent.parent,
                name: dirent.name.into(),
                inode: dirent.inode,
            });
        }
    }
    let mut doubts = Doubts::default();
    for file in files(Status::Linked) {
        live_blocks.extend(file.needed.iter().map(|&offset| blocks.start_of(offset)));
        doubts.add_file(file, &mut tree, budget)?;
    }

    if faults.iter().any(|fault| fault.may_be_torn_erase) {
        // What is left of a deleted file has mostly lost its first nodes to garbage collection.
        let nameless = files(Status::Nameless);
        let nameless = nameless.filter(|file| file.inode.damage.is_none() || file.has_first_nodes);
        let needed = nameless.flat_map(|file| file.needed);
        live_blocks.extend(needed.map(|offset| blocks.start_of(offset)));
    }
    let mut half_erased_blocks = BTreeSet::new();
    for fault in &mut faults {
        let block = blocks.start_of(fault.range.start);
        if fault.may_be_torn_erase && !live_blocks.contains(&block) {
            fault.cause = Cause::PowerCut;
            half_erased_blocks.insert(block);
        }
    }

    if faults.iter().any(Fault::hides_nodes) {
        // A directory may have lost its inode node together with its name.
        let mut nameless: BTreeSet<u32> = tree.links.iter().map(|link| link.parent).collect();
        nameless.retain(|&parent| names.status(parent) == Status::Nameless);
        for file in files(Status::Nameless) {
            nameless.insert(file.number);
            doubts.add_file(file, &mut tree, budget)?;
        }
        complete_directories(&mut tree, &nodes, &dirents, &nameless, budget)?;
        blame_files(&mut tree, &faults, &dirents);
        for number in nameless {
            tree.link_nameless(number);
        }
    } else {
        complete_directories(&mut tree, &nodes, &dirents, &BTreeSet::new(), budget)?;
        drop_stale_names(&mut tree, &nodes);
    }
    for node in doubts.missing_nodes {
        if !half_erased_blocks.contains(&blocks.start_of(node.offset)) {
            tree.mark_damaged(node.inode, "a write to it is lost");
        }
    }
    // A power cut leaves no gap below later data, so a fault that looks like one may be damage.
    if !faults.is_empty() {
        for number in doubts.short_gaps {
            tree.mark_damaged(number, "a part of the data may be lost");
        }
    }
    fault::report(&faults, &mut tree);
    fault::report_hidden(&hidden, &mut tree);
    Ok(tree)
}

/// An inode node that only a summary still tells of.
struct MissingNode {
    inode: u32,
    offset: usize,
}

/// Signs of loss in files, which count only once the causes of all faults are known.
#[derive(Default)]
struct Doubts {
    /// The files that have a gap within one page.
    short_gaps: Vec<u32>,
    missing_nodes: Vec<MissingNode>,
}

impl Doubts {
    /// Puts `file` into `tree`, and notes its signs of loss.
    fn add_file<'a>(
        &mut self,
        file: file::File<'a>,
        tree: &mut Tree<'a>,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let inode = file.number;
        budget.inodes.add(1)?;
        self.short_gaps.extend(file.has_short_gap.then_some(inode));
        let missing = file
            .missing
            .iter()
            .map(|&offset| MissingNode { inode, offset });
        self.missing_nodes.extend(missing);
        tree.torn.extend(file.has_torn_write.then_some(inode));
        tree.inodes.insert(inode, file.inode);
        Ok(())
    }
}

/// Whether `inode` has any inode node, intact or not. `nodes` is sorted.
fn has_nodes(nodes: &[NodeRef], inode: u32) -> bool {
    nodes
        .binary_search_by_key(&inode, |node| node.inode)
        .is_ok()
}

/// Drops the names whose inodes have no nodes, as Linux does. In a file system without damage, such
/// a name is an old one whose deletion garbage collection has dropped too early.
fn drop_stale_names(tree: &mut Tree, nodes: &[NodeRef]) {
    let exists =
        |link: &Link| tree.inodes.contains_key(&link.inode) || has_nodes(nodes, link.inode);
    let stale = tree.links.iter().filter(|link| !exists(link));
    let stale = abridged(stale.map(|link| escape(&link.name)));
    if !stale.is_empty() {
        tree.warnings.push(format!(
            "names without a file are left out, as by a mount: {stale}"
        ));
    }
    tree.links.retain(exists);
}

/// The highest version among the intact inode nodes of an inode. `nodes` is sorted.
fn newest_version(nodes: &[NodeRef], inode: u32) -> Option<u32> {
    let history = nodes[nodes.partition_point(|node| node.inode < inode)..].iter();
    let mut history = history.take_while(|node| node.inode == inode);
    let newest = history.find(|node| node.state == State::Intact);
    newest.map(|node| node.version)
}

/// Adds what the directory entry (dirent) nodes say about directories: that they exist, and when
/// they last changed. The inodes in `nameless` are about to get a name.
fn complete_directories(
    tree: &mut Tree,
    nodes: &[NodeRef],
    dirents: &[Dirent],
    nameless: &BTreeSet<u32>,
    budget: &mut Budget,
) -> Result<(), Error> {
    // The root directory has no inode node until its metadata is changed.
    let root = tree.inodes.entry(ROOT);
    let root = root.or_insert(Inode::without_metadata(Body::Directory));
    root.body = Body::Directory;

    let linked: BTreeSet<u32> = tree.links.iter().map(|link| link.inode).collect();
    for entries in dirents.chunk_by(|a, b| a.parent == b.parent) {
        let number = entries[0].parent;
        let is_shown = linked.contains(&number) || nameless.contains(&number);
        if is_shown && !tree.inodes.contains_key(&number) {
            budget.inodes.add(1)?;
            let mut inode = Inode::without_metadata(Body::Directory);
            inode.mark_damaged("the mode, owner and times are lost");
            tree.inodes.insert(number, inode);
        }
        // Garbage collection leaves the time out if the directory's mtime and ctime differ.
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
            Held::Dirent {
                parent, version, ..
            } if !intact_dirents.contains(&(parent, version)) => {
                tree.mark_damaged(parent, "an entry of the directory is lost or out of date");
            }
            Held::Unknown {
                likely_inode: Some(inode),
            } => tree.mark_damaged(inode, "a write to it may be lost"),
            _ => (),
        }
    }
}
