// SPDX-License-Identifier: GPL-2.0

//! Works out from the dirent nodes which names exist, and which inodes have been deleted.

use std::collections::BTreeSet;

use super::{
    fault::{Cause, Fault, Held},
    node::Dirent,
};
use crate::tree::ROOT;

/// What the dirent nodes say about an inode.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Status {
    /// The inode is the root directory, or has a name in a directory that is not deleted.
    Linked,
    /// Each name that the inode has had was removed or given to another inode.
    Deleted,
    /// No intact dirent node tells what became of the inode. Either damage has destroyed its name,
    /// or it was deleted and garbage collection has dropped the dirent nodes.
    Nameless,
}

/// The newest dirent node for a name that exists.
pub(super) struct Name<'d, 'a> {
    pub dirent: &'d Dirent<'a>,
    /// Whether garbage collection has made a second node with the same version.
    pub has_copy: bool,
}

pub(super) struct Names<'d, 'a> {
    /// The names in all directories that are linked or nameless, sorted by directory.
    pub current: Vec<Name<'d, 'a>>,
    linked: BTreeSet<u32>,
    /// The inodes that any intact dirent node names, except those that a damaged one names too.
    ever_named: BTreeSet<u32>,
}

impl<'d, 'a> Names<'d, 'a> {
    /// `dirents` is sorted by directory and name, with the newest node for each name first.
    pub fn new(dirents: &'d [Dirent<'a>], faults: &[Fault]) -> Self {
        let mut ever_named: BTreeSet<u32> = dirents.iter().map(|dirent| dirent.inode).collect();
        // After a rename, the damaged node may be all that tells the file from a deleted one.
        for fault in faults.iter().filter(|fault| fault.cause == Cause::Damage) {
            if let Held::Dirent { inode, .. } = fault.held {
                ever_named.remove(&inode);
            }
        }

        let histories = dirents.chunk_by(|a, b| (a.parent, a.name) == (b.parent, b.name));
        let newest = histories.map(|history| Name {
            dirent: &history[0],
            has_copy: history
                .get(1)
                .is_some_and(|next| next.version == history[0].version),
        });
        let mut current: Vec<Name> = newest.filter(|name| name.dirent.inode != 0).collect();

        // The names in a removed directory can outlast their deletion on the flash.
        let parents = current.iter().map(|name| name.dirent.parent);
        let tops: BTreeSet<u32> = parents
            .filter(|parent| !ever_named.contains(parent))
            .collect();
        let mut pending: Vec<u32> = tops.iter().copied().chain([ROOT]).collect();
        let mut linked = BTreeSet::from([ROOT]);
        while let Some(directory) = pending.pop() {
            let first = current.partition_point(|name| name.dirent.parent < directory);
            let entries = current[first..].iter().map(|name| name.dirent);
            let entries = entries.take_while(|dirent| dirent.parent == directory);
            pending.extend(
                entries
                    .map(|dirent| dirent.inode)
                    .filter(|&inode| linked.insert(inode)),
            );
        }
        current.retain(|name| {
            linked.contains(&name.dirent.parent) || tops.contains(&name.dirent.parent)
        });
        Self {
            current,
            linked,
            ever_named,
        }
    }

    pub fn status(&self, inode: u32) -> Status {
        if self.linked.contains(&inode) {
            Status::Linked
        } else if self.ever_named.contains(&inode) {
            Status::Deleted
        } else {
            Status::Nameless
        }
    }
}
