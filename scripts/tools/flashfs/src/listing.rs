// SPDX-License-Identifier: GPL-2.0

//! Walks the parsers' trees into one flat list of paths that are safe to create.
//!
//! Bad names, loops, deep nesting and absurd sizes are refused here, for all file systems alike.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    codec::DecodeError,
    limits::{self, Budget},
    report::{abridged, escape},
    tree::{Body, Inode, Link, Tree, ROOT},
    Error, Finding, Report,
};

/// One name in the output.
pub(crate) struct Item {
    /// The path below the output folder, with `/` between components. No component is empty, `.` or
    /// `..`.
    pub path: Vec<u8>,
    /// The index in the listing of the directory that holds this name. `None` at the top level.
    pub parent: Option<usize>,
    /// The index of this name's inode in [`Listing::inodes`]. The names of a hard-linked file share
    /// it.
    pub inode: usize,
}

#[derive(Default)]
pub(crate) struct Listing<'a> {
    /// All names in the output. A directory comes before its entries, which are sorted by name.
    pub items: Vec<Item>,
    pub inodes: Vec<Inode<'a>>,
    /// The damage and the warnings found so far, apart from the damage that `inodes` records.
    pub report: Report,
}

impl<'a> Listing<'a> {
    /// Adds the files of `tree`, at the top level or under the name `folder`.
    pub fn add(
        &mut self,
        mut tree: Tree<'a>,
        folder: Option<&str>,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        tree.links
            .sort_by(|a, b| (a.parent, &a.name).cmp(&(b.parent, &b.name)));
        let mut walk = Walk {
            listing: self,
            budget,
            links: &tree.links,
            unlisted: tree.inodes,
            listed: BTreeMap::new(),
            ancestors: Vec::new(),
        };
        let first_item = walk.listing.items.len();
        match folder {
            Some(folder) => walk.visit(ROOT, folder.into(), None)?,
            None => {
                if let Some(reason) = walk.unlisted.remove(&ROOT).and_then(|root| root.damage) {
                    walk.refuse(b"", reason);
                }
                walk.visit_entries(ROOT, b"", None)?;
            }
        }

        let torn = tree.torn.iter().filter_map(|inode| walk.listed.get(inode));
        let torn: BTreeSet<usize> = torn.copied().collect();
        if !torn.is_empty() {
            let items = self.items[first_item..].iter();
            let items = items.filter(|item| torn.contains(&item.inode));
            self.report.warnings.push(format!(
                "a torn write is missing from {}",
                abridged(items.map(|item| escape(&item.path)))
            ));
        }
        Ok(())
    }

    /// Returns the path and the problem for each name of each damaged inode. `decode_errors` has an
    /// element for each inode.
    pub fn damage<'s>(
        &'s self,
        decode_errors: &'s [Option<DecodeError>],
    ) -> impl Iterator<Item = Finding> + 's {
        self.items.iter().filter_map(|item| {
            let reason = self.inodes[item.inode].damage.as_deref().map(String::from);
            let reason = reason.or(decode_errors[item.inode].map(|error| error.to_string()))?;
            Some(Finding::new(&item.path, reason))
        })
    }
}

/// The state of the walk that lists the directories of one file system.
struct Walk<'w, 'a> {
    listing: &'w mut Listing<'a>,
    budget: &'w mut Budget,
    /// The directory entries of the file system, sorted by parent and name.
    links: &'w [Link<'a>],
    unlisted: BTreeMap<u32, Inode<'a>>,
    /// The index in [`Listing::inodes`] for each inode number that has been reached.
    listed: BTreeMap<u32, usize>,
    /// The inode numbers of the directories above the current entry.
    ancestors: Vec<u32>,
}

fn is_safe_name(name: &[u8]) -> bool {
    !matches!(name, b"" | b"." | b"..") && !name.contains(&b'/') && !name.contains(&0)
}

impl Walk<'_, '_> {
    fn refuse(&mut self, path: &[u8], reason: impl Into<String>) {
        self.listing.report.damaged.push(Finding::new(path, reason));
    }

    fn visit_entries(
        &mut self,
        directory: u32,
        path: &[u8],
        item: Option<usize>,
    ) -> Result<(), Error> {
        let links = &self.links[self.links.partition_point(|link| link.parent < directory)..];
        let links = &links[..links.partition_point(|link| link.parent == directory)];
        let separator: &[u8] = if path.is_empty() { b"" } else { b"/" };
        let mut previous_name = None;
        self.ancestors.push(directory);
        for link in links {
            let path = [path, separator, &link.name].concat();
            self.budget.names.add(1)?;
            self.budget.path_bytes.add(escape(&path).len() as u64)?;
            if !is_safe_name(&link.name) {
                self.refuse(&path, "refused: no file can have this name");
            } else if previous_name.replace(&link.name) == Some(&link.name) {
                self.refuse(&path, "refused: a second file has the same name");
            } else if self.ancestors.contains(&link.inode) {
                self.refuse(&path, "refused: the directories form a loop");
            } else if self.ancestors.len() > limits::DEPTH {
                let reason = format!("refused: deeper than the limit of {} levels", limits::DEPTH);
                self.refuse(&path, reason);
            } else {
                self.visit(link.inode, path, item)?;
            }
        }
        self.ancestors.pop();
        Ok(())
    }

    fn visit(&mut self, number: u32, path: Vec<u8>, parent: Option<usize>) -> Result<(), Error> {
        let inode = self.list_inode(number)?;
        let is_directory = match &self.listing.inodes[inode].body {
            Body::Lost => {
                let reason = self.listing.inodes[inode].damage.clone();
                self.refuse(&path, reason.unwrap_or("the inode is lost".into()));
                return Ok(());
            }
            Body::Symlink(target) => {
                self.budget.path_bytes.add(escape(target).len() as u64)?;
                false
            }
            body => matches!(body, Body::Directory),
        };
        let item = self.listing.items.len();
        self.listing.items.push(Item {
            path: path.clone(),
            parent,
            inode,
        });
        // JFFS2 renames in two steps, so a directory can have two names. Both show its entries.
        if is_directory {
            self.visit_entries(number, &path, Some(item))?;
        }
        Ok(())
    }

    /// Returns the index of an inode in the listing, and moves the inode there on the first call.
    fn list_inode(&mut self, number: u32) -> Result<usize, Error> {
        if let Some(&index) = self.listed.get(&number) {
            return Ok(index);
        }
        let inode = self.unlisted.remove(&number);
        let mut inode = inode.unwrap_or(Inode::without_metadata(Body::Lost));
        match &inode.body {
            &Body::File { size, .. } if size > limits::FILE_BYTES => {
                let limit = limits::FILE_BYTES >> 30;
                let reason = format!("refused: {size} bytes are above the limit of {limit} GiB");
                inode.damage = Some(reason.into());
                inode.body = Body::Lost;
            }
            Body::File { size, extents } => {
                let costs = extents.iter().map(|extent| extent.source.cost());
                self.budget.data_bytes.add(costs.sum())?;
                self.budget.total_bytes.add(*size)?;
            }
            _ => (),
        }
        let index = self.listing.inodes.len();
        self.listing.inodes.push(inode);
        self.listed.insert(number, index);
        Ok(index)
    }
}
