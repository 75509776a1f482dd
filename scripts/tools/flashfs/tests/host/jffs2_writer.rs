// SPDX-License-Identifier: GPL-2.0

//! Writes JFFS2 nodes, and packs them into erase blocks.

use std::{collections::BTreeMap, ops::Range};

use crate::{checksums::crc, history::Writer};

pub const ERASE_SIZE: usize = 16 << 10;
pub const ROOT: u32 = 1;
pub const FILE: u32 = 0o100_644;
pub const DIRECTORY: u32 = 0o040_755;
pub const SYMLINK: u32 = 0o120_777;
pub const HOLE: u8 = 1;

/// The fields of an inode node that the tests vary.
#[derive(Default)]
pub struct InodeNode<'a> {
    pub inode: u32,
    pub mode: u32,
    pub owner: u16,
    pub time: u32,
    pub file_size: usize,
    pub offset: usize,
    pub length: usize,
    pub compression: u8,
    pub data: &'a [u8],
}

#[derive(Default)]
pub struct Jffs2 {
    pub is_big_endian: bool,
    pub nodes: Vec<Vec<u8>>,
    versions: BTreeMap<u32, u32>,
}

impl Jffs2 {
    pub fn new(is_big_endian: bool) -> Self {
        Self {
            is_big_endian,
            ..Self::default()
        }
    }

    /// Appends each of `numbers` as a field of `width` bytes.
    fn put(&self, node: &mut Vec<u8>, width: usize, numbers: &[u32]) {
        for number in numbers {
            if self.is_big_endian {
                node.extend(&number.to_be_bytes()[4 - width..]);
            } else {
                node.extend(&number.to_le_bytes()[..width]);
            }
        }
    }

    fn header(&self, kind: u32, length: usize) -> Vec<u8> {
        let mut node = Vec::new();
        self.put(&mut node, 2, &[0x1985, kind]);
        self.put(&mut node, 4, &[length as u32]);
        let checksum = crc(0, &node);
        self.put(&mut node, 4, &[checksum]);
        node
    }

    fn next_version(&mut self, inode: u32) -> u32 {
        *self
            .versions
            .entry(inode)
            .and_modify(|version| *version += 1)
            .or_insert(1)
    }

    pub fn add_inode(&mut self, fields: InodeNode) {
        let version = self.next_version(fields.inode);
        let mut node = self.header(0xe002, 68 + fields.data.len());
        self.put(&mut node, 4, &[fields.inode, version, fields.mode]);
        self.put(
            &mut node,
            2,
            &[fields.owner.into(), u32::from(fields.owner) + 1],
        );
        self.put(&mut node, 4, &[fields.file_size as u32, 0, fields.time, 0]);
        let sizes = [fields.offset, fields.data.len(), fields.length];
        self.put(&mut node, 4, &sizes.map(|size| size as u32));
        node.extend([fields.compression, 0, 0, 0]);
        let checksums = [crc(0, fields.data), crc(0, &node)];
        self.put(&mut node, 4, &checksums);
        node.extend(fields.data);
        self.nodes.push(node);
    }

    pub fn add_dirent(&mut self, parent: u32, name: impl AsRef<[u8]>, inode: u32) {
        let (name, version) = (name.as_ref(), self.next_version(parent));
        let mut node = self.header(0xe001, 40 + name.len());
        self.put(&mut node, 4, &[parent, version, inode, 0]);
        node.extend([name.len() as u8, 0, 0, 0]);
        let checksums = [crc(0, &node), crc(0, name)];
        self.put(&mut node, 4, &checksums);
        node.extend(name);
        self.nodes.push(node);
    }

    pub fn add_padding(&mut self, length: usize) {
        let mut node = self.header(0x2004, length);
        node.resize(length, 0);
        self.nodes.push(node);
    }

    /// Pads the current erase block, so that the next node starts a new one.
    pub fn fill_block(&mut self) {
        let end = self.pack().1.last().unwrap().end.next_multiple_of(4);
        self.add_padding(ERASE_SIZE - end % ERASE_SIZE);
    }

    /// Adds a summary that lists one inode node, at `offset` in the block.
    pub fn add_summary(&mut self, inode: u32, version: u32, offset: u32) {
        let mut record = Vec::new();
        self.put(&mut record, 2, &[0xe002]);
        self.put(&mut record, 4, &[inode, version, offset, 0]);
        let mut node = self.header(0x2006, 32 + record.len());
        self.put(&mut node, 4, &[1, 0, 0]);
        let checksums = [crc(0, &record), crc(0, &node)];
        self.put(&mut node, 4, &checksums);
        self.nodes.push([node, record].concat());
    }

    /// Adds a file of any type that fits in one node, with its name.
    pub fn add(&mut self, parent: u32, name: impl AsRef<[u8]>, inode: u32, mode: u32, data: &[u8]) {
        self.add_inode(InodeNode {
            inode,
            mode,
            file_size: data.len(),
            length: data.len(),
            data,
            ..InodeNode::default()
        });
        self.add_dirent(parent, name, inode);
    }

    /// The image, and where in it each node lies.
    pub fn pack(&self) -> (Vec<u8>, Vec<Range<usize>>) {
        let (mut image, mut places) = (Vec::new(), Vec::new());
        for node in &self.nodes {
            let fits = image.len() % ERASE_SIZE + node.len() <= ERASE_SIZE;
            let start = image
                .len()
                .next_multiple_of(if fits { 1 } else { ERASE_SIZE });
            image.resize(start, 0xff);
            image.extend(node);
            places.push(start..image.len());
            image.resize(image.len().next_multiple_of(4), 0xff);
        }
        image.resize(image.len().next_multiple_of(ERASE_SIZE), 0xff);
        (image, places)
    }

    pub fn image(&self) -> Vec<u8> {
        self.pack().0
    }
}

impl Writer for Jffs2 {
    fn create(&mut self, name: &str, inode: u32) {
        self.add(ROOT, name, inode, FILE, &[]);
    }

    fn link(&mut self, name: &str, inode: u32, _links: u32) {
        self.add_dirent(ROOT, name, inode);
    }

    fn unlink(&mut self, name: &str, _inode: u32, _links: u32) {
        self.add_dirent(ROOT, name, 0);
    }

    fn write(&mut self, inode: u32, offset: usize, length: usize, file: &[u8]) {
        self.add_inode(InodeNode {
            inode,
            mode: FILE,
            file_size: file.len(),
            offset,
            length,
            data: &file[offset..offset + length],
            ..InodeNode::default()
        });
    }

    fn resize(&mut self, inode: u32, old_size: usize, file: &[u8]) {
        let hole = old_size.min(file.len())..file.len();
        self.add_inode(InodeNode {
            inode,
            mode: FILE,
            file_size: file.len(),
            offset: hole.start,
            length: hole.len(),
            compression: if hole.is_empty() { 0 } else { HOLE },
            ..InodeNode::default()
        });
    }
}
