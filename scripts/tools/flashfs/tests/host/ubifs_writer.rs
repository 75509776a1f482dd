// SPDX-License-Identifier: GPL-2.0

//! Writes a UBIFS volume with a journal of one head, and commits it on request.

use std::{collections::BTreeMap, ops::Range};

use crate::{checksums::crc, history::Writer, ubi_writer::LEB_SIZE};

pub const PAGE: usize = 512;
pub const LOG_LEB: usize = 3;
const LOG_LEBS: usize = 2;
const FANOUT: usize = 4;

const INODE: u8 = 0;
const DATA: u8 = 1;
const ENTRY: u8 = 2;

/// The two words of a key, and the name of a directory entry.
type Key = (u32, u32, String);

/// Builds the part of a node behind its header. Offsets count from the start of the node.
struct Body(Vec<u8>);

impl Body {
    fn new(length: usize) -> Self {
        Self(vec![0; length])
    }

    fn keyed(length: usize, key: &Key) -> Self {
        Self::new(length)
            .set(24, key.0 as usize)
            .set(28, key.1 as usize)
    }

    fn set(mut self, offset: usize, word: usize) -> Self {
        self.0[offset..offset + 4].copy_from_slice(&(word as u32).to_le_bytes());
        self
    }

    fn append(mut self, bytes: &[u8]) -> Self {
        self.0.extend(bytes);
        self
    }
}

#[derive(Default)]
pub struct Ubifs {
    pub volume: Vec<u8>,
    /// Where the journal nodes lie in `volume`, oldest first.
    pub changes: Vec<Range<usize>>,
    pub index_nodes: Vec<Range<usize>>,
    leaves: BTreeMap<Key, Range<usize>>,
    /// The size and the link count of each file.
    inodes: BTreeMap<u32, (usize, u32)>,
    sequence: usize,
    commits: usize,
    /// Where the next node of the log will go.
    pub log_end: usize,
    /// The unused part of the current bud, the block that takes the journal's nodes.
    bud: Range<usize>,
}

impl Ubifs {
    pub fn new() -> Self {
        let mut writer = Self {
            volume: vec![0xff; (LOG_LEB + LOG_LEBS) * LEB_SIZE],
            log_end: LOG_LEB * LEB_SIZE,
            ..Self::default()
        };
        writer.write_superblock(0, PAGE);
        writer.inodes.insert(1, (0, 2));
        writer.write_inode(1, false);
        writer.commit();
        writer
    }

    fn store(&mut self, at: usize, kind: u8, has_more: bool, body: Body) -> Range<usize> {
        self.sequence += 1;
        let length = body.0.len();
        let body = body
            .set(0, 0x0610_1831)
            .set(8, self.sequence)
            .set(16, length);
        let body = body.set(20, usize::from(kind) | usize::from(has_more) << 8);
        let checksum = crc(!0, &body.0[8..]);
        self.volume[at..at + length].copy_from_slice(&body.set(4, checksum as usize).0);
        at..at + length
    }

    pub fn write_superblock(&mut self, flags: usize, page: usize) {
        let body = Body::new(4096)
            .set(28, flags)
            .set(32, page)
            .set(36, LEB_SIZE);
        let body = body
            .set(40, 1000)
            .set(56, LOG_LEBS)
            .set(72, FANOUT)
            .set(80, 4);
        self.store(0, 6, false, body);
    }

    fn new_leb(&mut self) -> Range<usize> {
        let start = self.volume.len();
        self.volume.resize(start + LEB_SIZE, 0xff);
        start..start + LEB_SIZE
    }

    fn log(&mut self, kind: u8, body: Body) {
        self.log_end = self.store(self.log_end, kind, false, body).end;
    }

    /// Starts a new journal block (bud), unless the current one has room for any one change.
    fn reserve(&mut self) {
        if self.bud.len() < 5000 {
            self.start_bud();
        }
    }

    /// Adds an empty block, and names it in the log as the next bud of journal head `head`.
    fn new_bud(&mut self, head: usize) -> Range<usize> {
        let bud = self.new_leb();
        self.log(8, Body::new(64).set(24, bud.start / LEB_SIZE).set(32, head));
        bud
    }

    pub fn start_bud(&mut self) {
        self.bud = self.new_bud(1);
    }

    /// Does what garbage collection does to the directory entries: copies them unchanged to a bud
    /// of its own head, and erases the originals.
    pub fn move_entries(&mut self) {
        let mut at = self.new_bud(0).start;
        let entries = self.leaves.iter_mut().filter(|(key, _)| !key.2.is_empty());
        for (_, place) in entries {
            let old = std::mem::replace(place, at..at + place.len());
            self.volume.copy_within(old.clone(), at);
            self.volume[old].fill(0xff);
            at = place.end.next_multiple_of(8);
        }
    }

    /// Overwrites the inode node of `inode`, and its name in the root directory.
    pub fn destroy(&mut self, inode: u32, name: &str) {
        for (key, place) in &self.leaves {
            if (key.0, key.1) == (inode, 0) || key.2 == name {
                self.volume[place.clone()].fill(0x55);
            }
        }
    }

    /// Adds `count` obsolete data nodes of `inode`, in blocks that nothing points to.
    pub fn add_garbage(&mut self, inode: u32, count: usize) {
        let key = (inode, u32::from(DATA) << 29, String::new());
        let mut free = 0..0;
        for _ in 0..count {
            if free.len() < 48 {
                free = self.new_leb();
            }
            free.start = self
                .store(free.start, DATA, false, Body::keyed(48, &key))
                .end;
        }
    }

    /// Adds a name for the file `inode` to the directory `parent`, whose own inode is not written.
    pub fn add_to_directory(&mut self, parent: u32, name: &str, inode: u32) {
        self.write_entry(parent, name, inode, inode, 1);
    }

    /// Appends a node to the journal. `has_more` says that the next node belongs to the same
    /// change.
    fn journal(&mut self, kind: u8, has_more: bool, body: Body) -> Range<usize> {
        let place = self.store(self.bud.start, kind, has_more, body);
        self.bud.start = place.end.next_multiple_of(8);
        self.changes.push(place.clone());
        place
    }

    fn write_inode(&mut self, inode: u32, has_more: bool) {
        if self.bud.is_empty() {
            self.reserve();
        }
        let (key, (size, links)) = ((inode, 0, String::new()), self.inodes[&inode]);
        let mode = if inode == 1 { 0o040_755 } else { 0o100_644 };
        let body = Body::keyed(160, &key)
            .set(48, size)
            .set(92, links as usize)
            .set(104, mode);
        let place = self.journal(INODE, has_more, body);
        self.leaves.insert(key, place);
        self.leaves.retain(|key, _| links > 0 || key.0 != inode);
    }

    /// Writes a directory entry that gives `name` to `target`, and then `inode` with a link count
    /// of `links`. `target` is `inode`, or zero to delete the name.
    fn write_entry(&mut self, parent: u32, name: &str, target: u32, inode: u32, links: u32) {
        self.reserve();
        // Many names share a hash.
        let key = (
            parent,
            u32::from(ENTRY) << 29 | u32::from(name.as_bytes()[5] % 2),
            name.into(),
        );
        let body = Body::keyed(56, &key)
            .set(40, target as usize)
            .set(48, name.len() << 16);
        let place = self.journal(ENTRY, true, body.append(name.as_bytes()).append(&[0]));
        match target {
            0 => self.leaves.remove(&key),
            _ => self.leaves.insert(key, place),
        };
        self.inodes.entry(inode).or_default().1 = links;
        self.write_inode(inode, false);
    }

    /// Writes a data node that claims `length` bytes once it is decompressed.
    pub fn write_data(
        &mut self,
        inode: u32,
        block: usize,
        length: usize,
        method: usize,
        data: &[u8],
    ) {
        let key = (inode, u32::from(DATA) << 29 | block as u32, String::new());
        let body = Body::keyed(48, &key).set(40, length).set(44, method);
        let place = self.journal(DATA, false, body.append(data));
        self.leaves.insert(key, place);
    }

    fn write_block(&mut self, inode: u32, block: usize, file: &[u8]) {
        let data = file.chunks(4096).nth(block).unwrap();
        self.write_data(inode, block, data.len(), 0, data);
    }

    /// Writes a new index and a master node, and starts an empty log.
    pub fn commit(&mut self) {
        for inode in Vec::from_iter(self.inodes.keys().copied()) {
            self.reserve();
            self.write_inode(inode, false);
        }
        self.index_nodes.clear();
        let mut at = self.new_leb().start;
        let mut branches = Vec::from_iter(self.leaves.clone());
        for level in 0.. {
            let parents = branches.chunks(FANOUT).map(|children| {
                let mut body = Body::new(28).set(24, children.len() | level << 16);
                for (key, place) in children {
                    let address = [place.start / LEB_SIZE, place.start % LEB_SIZE, place.len()];
                    for word in address
                        .map(|word| word as u32)
                        .iter()
                        .chain(&[key.0, key.1])
                    {
                        body = body.append(&word.to_le_bytes());
                    }
                }
                let place = self.store(at, 9, false, body);
                at = place.end.next_multiple_of(8);
                self.index_nodes.push(place.clone());
                (children[0].0.clone(), place)
            });
            branches = parents.collect();
            if branches.len() == 1 {
                break;
            }
        }

        self.commits += 1;
        let root = branches[0].1.start;
        for leb in [1, 2] {
            let body = Body::new(512).set(32, self.commits).set(44, LOG_LEB);
            let body = body.set(48, root / LEB_SIZE).set(52, root % LEB_SIZE);
            self.store(leb * LEB_SIZE + (self.commits - 1) * PAGE, 7, false, body);
        }
        self.log_end = LOG_LEB * LEB_SIZE;
        self.volume[self.log_end..][..LEB_SIZE].fill(0xff);
        self.log(10, Body::new(32).set(24, self.commits));
        self.bud = 0..0;
    }
}

impl Writer for Ubifs {
    fn create(&mut self, name: &str, inode: u32) {
        self.write_entry(1, name, inode, inode, 1);
    }

    fn link(&mut self, name: &str, inode: u32, links: u32) {
        self.write_entry(1, name, inode, inode, links);
    }

    fn unlink(&mut self, name: &str, inode: u32, links: u32) {
        self.write_entry(1, name, 0, inode, links);
        self.inodes.retain(|_, (_, links)| *links > 0);
    }

    /// Writes the 4 KiB block of `file` that holds `offset`. As in Linux, the new size reaches the
    /// journal only with the next change of the inode.
    fn write(&mut self, inode: u32, offset: usize, _length: usize, file: &[u8]) {
        self.reserve();
        self.write_block(inode, offset / 4096, file);
        self.inodes.entry(inode).or_default().0 = file.len();
    }

    fn resize(&mut self, inode: u32, old_size: usize, file: &[u8]) {
        self.reserve();
        self.inodes.entry(inode).or_default().0 = file.len();
        self.write_inode(inode, file.len() < old_size);
        if file.len() < old_size {
            let splits_block = file.len() % 4096 != 0;
            let body = Body::new(56).set(24, inode as usize).set(40, old_size);
            self.journal(4, splits_block, body.set(48, file.len()));
            let gone = u32::from(DATA) << 29 | file.len().div_ceil(4096) as u32;
            self.leaves.retain(|key, _| key.0 != inode || key.1 < gone);
            if splits_block {
                self.write_block(inode, file.len() / 4096, file);
            }
        }
    }
}
