// SPDX-License-Identifier: GPL-2.0

//! A line of the list of files.

use std::fmt::{self, Display, Formatter};

use crate::{
    report::escape,
    tree::{Body, Inode, Special},
};

/// One name in a file system, which displays like a line of `ls -l`, with the time in UTC.
pub struct Entry<'c> {
    pub(crate) path: &'c [u8],
    pub(crate) inode: &'c Inode<'c>,
}

impl Entry<'_> {
    /// The entry's path below the output folder. The bytes are not escaped.
    pub fn path(&self) -> &[u8] {
        self.path
    }
}

/// The nine letters that `ls -l` shows for `permissions`.
fn permission_letters(permissions: u32) -> String {
    let mut letters = String::new();
    // For user, group and others: where their bits lie, and the bit that shares the place of `x`.
    for (shift, extra_bit, extra) in [(6, 0o4000, 's'), (3, 0o2000, 's'), (0, 0o1000, 't')] {
        let bits = permissions >> shift;
        letters.push(if bits & 4 != 0 { 'r' } else { '-' });
        letters.push(if bits & 2 != 0 { 'w' } else { '-' });
        letters.push(match (permissions & extra_bit != 0, bits & 1 != 0) {
            (true, true) => extra,
            (true, false) => extra.to_ascii_uppercase(),
            (false, true) => 'x',
            (false, false) => '-',
        });
    }
    letters
}

impl Display for Entry<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let inode = self.inode;
        let kind = match inode.body {
            Body::Directory => 'd',
            Body::File { .. } | Body::Lost => '-',
            Body::Symlink(_) => 'l',
            Body::Special(Special::CharacterDevice(_)) => 'c',
            Body::Special(Special::BlockDevice(_)) => 'b',
            Body::Special(Special::Fifo) => 'p',
            Body::Special(Special::Socket) => 's',
        };
        let size = match inode.body {
            Body::File { size, .. } => size.to_string(),
            Body::Symlink(target) => target.len().to_string(),
            Body::Special(Special::CharacterDevice(number) | Special::BlockDevice(number)) => {
                format!("{},{}", number.major, number.minor)
            }
            _ => "0".into(),
        };
        let owner = match inode.owner {
            Some(owner) => format!("{}/{}", owner.user, owner.group),
            None => "-".into(),
        };
        let (letters, path) = (permission_letters(inode.permissions), escape(self.path));
        write!(f, "{kind}{letters} {owner:<9} {size:>10} ")?;
        write!(f, "{} {path}", inode.modified)?;
        match inode.body {
            Body::Symlink(target) => write!(f, " -> {}", escape(target)),
            _ => Ok(()),
        }
    }
}
