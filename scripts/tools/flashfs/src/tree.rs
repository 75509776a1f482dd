// SPDX-License-Identifier: GPL-2.0

//! What each parser produces: inodes, and the directory entries that name them.
//!
//! A [`Tree`] is not yet trusted. Its names may be anything, and its directories may form loops.

use std::{borrow::Cow, collections::BTreeMap};

use crate::{codec::Extent, time::Time};

/// The bits of a Linux mode that give the type of a file, and their values.
pub(crate) mod file_type {
    pub const MASK: u32 = 0o170_000;
    pub const FIFO: u32 = 0o010_000;
    pub const CHARACTER_DEVICE: u32 = 0o020_000;
    pub const DIRECTORY: u32 = 0o040_000;
    pub const BLOCK_DEVICE: u32 = 0o060_000;
    pub const REGULAR: u32 = 0o100_000;
    pub const SYMLINK: u32 = 0o120_000;
    pub const SOCKET: u32 = 0o140_000;
}

/// The inode number of the root directory, in JFFS2 and UBIFS alike.
pub(crate) const ROOT: u32 = 1;
/// The longest target of a symbolic link that Linux takes.
const MAX_TARGET_LENGTH: usize = 4095;

#[derive(Clone, Copy)]
pub(crate) struct DeviceNumber {
    pub major: u32,
    pub minor: u32,
}

impl DeviceNumber {
    /// Decodes a device number from Linux's 32-bit form, of which the older 16-bit form is the
    /// lower half.
    pub fn decode(number: u32) -> Self {
        Self {
            major: number >> 8 & 0xfff,
            minor: number & 0xff | number >> 20 << 8,
        }
    }
}

/// A special file, which has neither data nor entries: a device node, a FIFO or a socket.
#[derive(Clone, Copy)]
pub(crate) enum Special {
    CharacterDevice(DeviceNumber),
    BlockDevice(DeviceNumber),
    Fifo,
    Socket,
}

/// The type of an inode, and its contents.
pub(crate) enum Body<'a> {
    Directory,
    /// A regular file. The extents are sorted, do not overlap, and end within `size`. All else is a
    /// hole.
    File {
        size: u64,
        extents: Vec<Extent<'a>>,
    },
    Symlink(&'a [u8]),
    Special(Special),
    /// Too little is left of the inode to make a file of it.
    Lost,
}

impl<'a> Body<'a> {
    /// The type and contents of an inode with `mode`, for anything but a regular file. `target` and
    /// `device` count only if `mode` says so.
    pub fn from_mode(mode: u32, target: &'a [u8], device: Option<DeviceNumber>) -> Self {
        match (mode & file_type::MASK, device) {
            (file_type::DIRECTORY, _) => Self::Directory,
            (file_type::SYMLINK, _) if (1..=MAX_TARGET_LENGTH).contains(&target.len()) => {
                Self::Symlink(target)
            }
            (file_type::FIFO, _) => Self::Special(Special::Fifo),
            (file_type::SOCKET, _) => Self::Special(Special::Socket),
            (file_type::BLOCK_DEVICE, Some(number)) => Self::Special(Special::BlockDevice(number)),
            (file_type::CHARACTER_DEVICE, Some(number)) => {
                Self::Special(Special::CharacterDevice(number))
            }
            _ => Self::Lost,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Owner {
    pub user: u32,
    pub group: u32,
}

pub(crate) struct Inode<'a> {
    pub body: Body<'a>,
    /// The lower twelve bits of the mode.
    pub permissions: u32,
    /// The user and group of the file. `None` if the file system records no owner.
    pub owner: Option<Owner>,
    pub accessed: Time,
    pub modified: Time,
    /// What the file has lost, in words for the user.
    pub damage: Option<Cow<'static, str>>,
}

impl<'a> Inode<'a> {
    /// An inode for which the file system has no mode, owner or times.
    pub fn without_metadata(body: Body<'a>) -> Self {
        let is_directory = matches!(body, Body::Directory);
        Self {
            body,
            permissions: if is_directory { 0o755 } else { 0o644 },
            owner: None,
            accessed: Time::default(),
            modified: Time::default(),
            damage: None,
        }
    }

    /// Records what the file has lost. Only the first `reason` for each inode is kept.
    pub fn mark_damaged(&mut self, reason: impl Into<Cow<'static, str>>) {
        self.damage.get_or_insert(reason.into());
    }
}

/// A directory entry.
pub(crate) struct Link<'a> {
    pub parent: u32,
    pub name: Cow<'a, [u8]>,
    pub inode: u32,
}

/// One file system. Inode [`ROOT`] is a directory, or the file that stands for a raw UBI volume.
#[derive(Default)]
pub(crate) struct Tree<'a> {
    pub inodes: BTreeMap<u32, Inode<'a>>,
    pub links: Vec<Link<'a>>,
    /// Losses that cannot be tied to a file.
    pub damage: Vec<String>,
    pub warnings: Vec<String>,
    /// The inodes whose last write was torn by a power cut.
    pub torn: Vec<u32>,
}

impl Tree<'_> {
    pub fn mark_damaged(&mut self, number: u32, reason: &'static str) {
        if let Some(inode) = self.inodes.get_mut(&number) {
            inode.mark_damaged(reason);
        }
    }

    /// Links an inode whose directory entry was lost into the root directory, as fsck would.
    pub fn link_nameless(&mut self, inode: u32) {
        self.mark_damaged(inode, "the name is lost, or the file had been deleted");
        self.links.push(Link {
            parent: ROOT,
            name: format!("lost-inode-{inode}").into_bytes().into(),
            inode,
        });
    }
}
