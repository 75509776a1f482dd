// SPDX-License-Identifier: GPL-2.0

//! Turns the leaves into inodes and directory entries.

use std::collections::{btree_map::Entry::Vacant, BTreeMap};

use super::{
    index::{DataEnds, Index},
    node::{encryption_error, Key, Kind, Node},
};
use crate::{
    bytes::{clipped, until_nul},
    codec::Extent,
    limits::Budget,
    time::Time,
    tree::{file_type, Body, DeviceNumber, Inode, Link, Owner, Tree, ROOT},
    Error,
};

/// The flag of an inode node that holds the value of an extended attribute, and is no file.
const HOLDS_ATTRIBUTE: u32 = 0x20;
const ENCRYPTED: u32 = 0x40;

/// The file type that a directory entry records for a regular file.
const ENTRY_REGULAR: u8 = 0;
const ENTRY_DIRECTORY: u8 = 1;

fn leaves_of_kind<'i, 'a>(index: &'i Index<'a>, kind: Kind) -> impl Iterator<Item = Node<'a>> + 'i {
    let all = index.leaves(Key(0)..=Key(u64::MAX));
    all.filter(move |node| node.kind() == kind)
}

pub(super) fn build<'a>(
    index: &Index<'a>,
    data_ends: &DataEnds,
    tree: &mut Tree<'a>,
    budget: &mut Budget,
) -> Result<(), Error> {
    for node in leaves_of_kind(index, Kind::Inode) {
        if node.inode_flags() & ENCRYPTED != 0 {
            return Err(encryption_error());
        }
        if node.inode_flags() & HOLDS_ATTRIBUTE == 0 {
            budget.inodes.add(1)?;
            let number = node.key().inode();
            // The journal gets a file's data before its new size, so a mount extends the file.
            let data_end = data_ends.get(&number).copied().unwrap_or(0);
            let inode = read_inode(index, node, node.file_size().max(data_end));
            tree.inodes.insert(number, inode);
        }
    }
    if tree.inodes.is_empty() {
        return Err(Error::Corrupt("the UBIFS has no intact inode".into()));
    }
    let root = tree.inodes.entry(ROOT);
    root.or_insert_with(|| without_inode_node(index, ROOT, ENTRY_DIRECTORY))
        .body = Body::Directory;

    for entry in leaves_of_kind(index, Kind::Entry) {
        let number = entry.target();
        if let Vacant(slot) = tree.inodes.entry(number) {
            budget.inodes.add(1)?;
            slot.insert(without_inode_node(index, number, entry.fields().u8(49)));
        }
        tree.links.push(Link {
            parent: entry.key().inode(),
            name: entry.name().into(),
            inode: number,
        });
    }
    mark_losses(index, tree);
    Ok(())
}

/// Makes up and names the inodes that have lost both their inode node and their directory entry,
/// which lie side by side on the flash, but still have entries or data.
pub(super) fn add_nameless<'a>(
    index: &Index<'a>,
    is_journal_damaged: bool,
    tree: &mut Tree<'a>,
    budget: &mut Budget,
) -> Result<(), Error> {
    for node in index.leaves(Key(0)..=Key(u64::MAX)) {
        let number = node.key().inode();
        let entry_type = match node.kind() {
            Kind::Entry => ENTRY_DIRECTORY,
            // An intact volume has data without an inode too: that of a deleted file that was open.
            Kind::Data if is_journal_damaged || index.may_have_lost(number) => ENTRY_REGULAR,
            _ => continue,
        };
        if let Vacant(slot) = tree.inodes.entry(number) {
            budget.inodes.add(1)?;
            slot.insert(without_inode_node(index, number, entry_type));
            tree.link_nameless(number);
        }
    }
    Ok(())
}

fn read_inode<'a>(index: &Index<'a>, node: Node<'a>, size: u64) -> Inode<'a> {
    let fields = node.fields();
    let time = |seconds, nanoseconds| Time {
        seconds: fields.u64(seconds) as i64,
        nanoseconds: fields.u32(nanoseconds).min(999_999_999),
    };
    let mode = fields.u32(104);
    let data = clipped(fields.bytes, 160, fields.size(112));
    let body = if mode & file_type::MASK == file_type::REGULAR {
        read_data(index, node.key().inode(), size)
    } else {
        // The 64-bit form of a device number starts with the 32-bit form.
        let device = matches!(data.len(), 4 | 8).then(|| DeviceNumber::decode(fields.u32(160)));
        Body::from_mode(mode, until_nul(data), device)
    };
    Inode {
        body,
        permissions: mode & 0o7777,
        owner: Some(Owner {
            user: fields.u32(96),
            group: fields.u32(100),
        }),
        accessed: time(56, 80),
        modified: time(72, 88),
        damage: None,
    }
}

fn data_nodes<'i, 'a>(index: &'i Index<'a>, inode: u32) -> impl Iterator<Item = Node<'a>> + 'i {
    index.leaves(Key::of_block(inode, 0)..=Key::of_block(inode, u64::MAX))
}

fn read_data<'a>(index: &Index<'a>, inode: u32, size: u64) -> Body<'a> {
    let extents = data_nodes(index, inode).map_while(|node| {
        let mut extent = Extent::whole(node.key().file_offset(), node.data());
        let room = size.checked_sub(extent.offset).filter(|&room| room > 0)?;
        extent.length = room.min(extent.length.into()) as u32;
        Some(extent)
    });
    let mut extents: Vec<Extent> = extents.collect();
    extents.shrink_to_fit();
    Body::File { size, extents }
}

/// Rebuilds a file or a directory whose inode node is lost, as far as possible. `entry_type` is the
/// file type from its directory entry.
fn without_inode_node<'a>(index: &Index<'a>, number: u32, entry_type: u8) -> Inode<'a> {
    let body = match entry_type {
        ENTRY_DIRECTORY => Body::Directory,
        ENTRY_REGULAR => {
            let end = |node: Node| node.key().file_offset() + u64::from(node.data().decoded_length);
            read_data(
                index,
                number,
                data_nodes(index, number).last().map_or(0, end),
            )
        }
        _ => return Inode::without_metadata(Body::Lost),
    };
    let mut inode = Inode::without_metadata(body);
    inode.mark_damaged("the size, mode, owner and times are lost");
    inode
}

fn mark_losses(index: &Index, tree: &mut Tree) {
    for key in index.dangling() {
        let Some(inode) = tree.inodes.get_mut(&key.inode()) else {
            continue;
        };
        match (key.kind(), &inode.body) {
            (Kind::Data, &Body::File { size, .. }) if key.file_offset() < size => {
                inode.mark_damaged(format!("the block at byte {} is lost", key.file_offset()));
            }
            (Kind::Entry, _) => inode.mark_damaged("an entry of the directory is lost"),
            _ => (),
        }
    }
    for number in index.rebuilt() {
        tree.mark_damaged(
            number,
            "it was found without the index, and may be out of date",
        );
    }
}

/// Finds the inodes that have fewer names than their link count, which an intact file system never
/// has. One with no name at all is given a name.
pub(super) fn check_link_counts(index: &Index, tree: &mut Tree) {
    let mut name_counts = BTreeMap::from([(ROOT, 1)]);
    for link in &tree.links {
        *name_counts.entry(link.inode).or_default() += 1;
    }
    for node in leaves_of_kind(index, Kind::Inode) {
        let number = node.key().inode();
        let Some(inode) = tree.inodes.get_mut(&number) else {
            continue;
        };
        // A directory has one name, and the rest of its count is for subdirectories.
        let expected = match inode.body {
            Body::Directory => node.link_count().min(1),
            _ => node.link_count(),
        };
        match name_counts.get(&number) {
            None if expected > 0 => tree.link_nameless(number),
            Some(&count) if count < expected => inode.mark_damaged("another name of it is lost"),
            _ => (),
        }
    }
}
