// SPDX-License-Identifier: GPL-2.0

//! The summary node, which lists the other nodes of its erase block.

use super::node::{kind, Dirent};
use crate::bytes::{crc32, slice, tail, Fields};

const FIXED_LENGTH: usize = 32;

/// What a JFFS2 summary node says about one other node of its erase block. Offsets count from the
/// start of the block.
pub(super) enum Record<'a> {
    Inode {
        inode: u32,
        version: u32,
        offset: usize,
    },
    Dirent(Dirent<'a>),
}

impl Record<'_> {
    pub fn offset(&self) -> usize {
        match *self {
            Self::Inode { offset, .. } | Self::Dirent(Dirent { offset, .. }) => offset,
        }
    }
}

/// The inode and dirent records of a summary node. `None` if the node is damaged.
pub(super) fn records(node: Fields<'_>) -> Option<impl Iterator<Item = Record<'_>>> {
    let mut rest = tail(node.bytes, FIXED_LENGTH);
    if crc32(0, node.bytes.get(..24)?) != node.u32(28) || crc32(0, rest) != node.u32(24) {
        return None;
    }
    let records = (0..node.u32(12)).map_while(move |_| {
        let fields = Fields {
            bytes: rest,
            ..node
        };
        let (length, record) = match fields.u16(0) {
            kind::INODE => {
                let record = Record::Inode {
                    inode: fields.u32(2),
                    version: fields.u32(6),
                    offset: fields.size(10),
                };
                (18, Some(record))
            }
            kind::DIRENT => {
                let dirent = Dirent {
                    offset: fields.size(6),
                    parent: fields.u32(10),
                    version: fields.u32(14),
                    inode: fields.u32(18),
                    time: 0,
                    name: slice(rest, 24, fields.u8(22).into())?,
                };
                (24 + dirent.name.len(), Some(Record::Dirent(dirent)))
            }
            kind::XATTR => (18, None),
            kind::XATTR_REFERENCE => (6, None),
            _ => return None,
        };
        rest = tail(rest, length);
        Some(record)
    });
    Some(records.flatten())
}
