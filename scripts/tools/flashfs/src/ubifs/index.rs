// SPDX-License-Identifier: GPL-2.0

//! The leaves of the file system by key: first as the index on flash has them, then as the journal
//! changes them.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::RangeInclusive,
};

use super::node::{Address, Key, Kind, Node, BLOCK_SIZE};
use crate::{image::RangeSet, limits::Budget, ubi::Lebs, Error};

/// The byte offset of the first branch in an index node.
const FIRST_BRANCH: usize = 28;
const BRANCH_LENGTH: usize = 20;

/// The unique identity of a leaf node of the UBIFS index. The key alone is not enough, because two
/// names in a directory can have the same hash.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Slot<'a> {
    key: Key,
    /// The name in a directory entry. Empty for any other leaf node.
    name: &'a [u8],
}

impl<'a> Slot<'a> {
    fn first_of(key: Key) -> Self {
        Self { key, name: &[] }
    }

    fn of(node: Node<'a>) -> Self {
        Self {
            key: node.key(),
            name: node.name(),
        }
    }
}

#[derive(Default)]
pub(super) struct Index<'a> {
    leaves: BTreeMap<Slot<'a>, Node<'a>>,
    /// For each key, how many index branches lead to no intact leaf. This is no damage yet: garbage
    /// collection erases leaves once the journal has replaced them.
    dangling: BTreeMap<Key, u32>,
    /// The ranges of keys that are lost because the index nodes above them are damaged.
    lost_parts: Vec<RangeInclusive<Key>>,
    /// The inodes with leaf nodes that a scan of the volume found, instead of the index.
    rebuilt: BTreeSet<u32>,
    newest_sequence: u64,
}

/// For each file, the end of the data that the journal has written to it.
pub(super) type DataEnds = BTreeMap<u32, u64>;

impl<'a> Index<'a> {
    /// Loads the leaf nodes of the index that the master node `master` points to.
    pub fn load(lebs: &Lebs<'a>, master: Option<Node>, budget: &mut Budget) -> Result<Self, Error> {
        let mut index = Self::default();
        let all_keys = Key(0)..=Key(u64::MAX);
        let mut pending = Vec::new();
        match master {
            Some(master) => pending.push((master.index_root(), all_keys)),
            None => index.lost_parts.push(all_keys),
        }
        let mut visited = BTreeSet::new();
        while let Some((address, keys)) = pending.pop() {
            // An index node that is reached twice would make the walk endless.
            let node = Node::at(lebs, address).filter(|_| visited.insert(address));
            let Some(node) = node.filter(|node| node.kind() == Kind::Index) else {
                index.lost_parts.push(keys);
                continue;
            };
            let fields = node.fields();
            let (count, level) = (usize::from(fields.u16(24)), fields.u16(26));
            let branch = |number: usize| FIRST_BRANCH + number * BRANCH_LENGTH;
            if branch(count) != fields.bytes.len() {
                index.lost_parts.push(keys);
                continue;
            }
            let key = |number| Key::read(fields, branch(number) + 12);
            for number in 0..count {
                let address = Address::read(fields, branch(number));
                budget.nodes.add(1)?;
                if level == 0 {
                    index.add_leaf(key(number), Node::at(lebs, address));
                } else {
                    let first = if number == 0 {
                        *keys.start()
                    } else {
                        key(number)
                    };
                    let last = if number + 1 == count {
                        *keys.end()
                    } else {
                        key(number + 1)
                    };
                    pending.push((address, first..=last));
                }
            }
        }
        Ok(index)
    }

    fn add_leaf(&mut self, key: Key, node: Option<Node<'a>>) {
        if !matches!(key.kind(), Kind::Inode | Kind::Data | Kind::Entry) {
            return;
        }
        match node.filter(|node| node.kind() == key.kind() && node.key() == key) {
            Some(node) => {
                self.newest_sequence = self.newest_sequence.max(node.sequence());
                self.leaves.insert(Slot::of(node), node);
            }
            None => *self.dangling.entry(key).or_default() += 1,
        }
    }

    /// The highest sequence number among the leaves that the index on flash leads to.
    pub fn newest_sequence(&self) -> u64 {
        self.newest_sequence
    }

    pub fn has_lost_parts(&self) -> bool {
        !self.lost_parts.is_empty()
    }

    /// The leaf nodes (inodes, directory entries and data) whose keys are in `keys`, in order.
    pub fn leaves(&self, keys: RangeInclusive<Key>) -> impl Iterator<Item = Node<'a>> + '_ {
        let leaves = self.leaves.range(Slot::first_of(*keys.start())..);
        let leaves = leaves.take_while(move |(slot, _)| slot.key <= *keys.end());
        leaves.map(|(_, &node)| node)
    }

    /// The keys for which neither the index nor the journal has an intact leaf.
    pub fn dangling(&self) -> impl Iterator<Item = Key> + '_ {
        self.dangling.keys().copied()
    }

    /// The numbers of the inodes that may lack leaves, because of a damaged index node or a branch
    /// that leads nowhere.
    pub fn incomplete_inodes(&self) -> RangeSet {
        let keys = self
            .lost_parts
            .iter()
            .cloned()
            .chain(self.dangling().map(|key| key..=key));
        let number = |key: &Key| key.inode() as usize;
        let inodes = keys.map(|keys| number(keys.start())..number(keys.end()).saturating_add(1));
        RangeSet::new(&inodes.collect::<Vec<_>>())
    }

    /// Whether the index has lost the inode node of `inode`, or may have.
    pub fn may_have_lost(&self, inode: u32) -> bool {
        self.dangling.contains_key(&Key::of_inode(inode)) || self.rebuilt.contains(&inode)
    }

    /// The inodes that may have old leaves, because their part of the index was rebuilt.
    pub fn rebuilt(&self) -> impl Iterator<Item = u32> + '_ {
        self.rebuilt.iter().copied()
    }

    /// Replays `all_nodes` from the start, and takes from the result the leaf nodes that lay below
    /// damaged index nodes, unless the journal has supplied them.
    ///
    /// With `also_dangling`, it also takes leaves that garbage collection has moved. A bud that the
    /// log does not name holds them, under their old sequence numbers.
    pub fn fill_from_scan(&mut self, all_nodes: Vec<Node<'a>>, also_dangling: bool) {
        let mut scanned = Self::default();
        scanned.replay(all_nodes);
        let mut wanted = std::mem::take(&mut self.lost_parts);
        if also_dangling {
            wanted.extend(self.dangling().map(|key| key..=key));
        }
        wanted.sort_unstable_by_key(|keys| *keys.start());
        let mut wanted = wanted.into_iter().peekable();
        for (slot, node) in scanned.leaves {
            while wanted.next_if(|keys| *keys.end() < slot.key).is_some() {}
            let is_wanted = wanted.peek().is_some_and(|keys| keys.contains(&slot.key));
            if is_wanted && !self.leaves.contains_key(&slot) {
                self.rebuilt.insert(slot.key.inode());
                self.replace(slot, Some(node));
            }
        }
    }

    /// Applies the changes in `nodes` to the index, in the order of their sequence numbers. Returns
    /// for each file the end of the data that they wrote.
    pub fn replay(&mut self, mut nodes: Vec<Node<'a>>) -> DataEnds {
        nodes.sort_by_key(|node| node.sequence());
        // A file from O_TMPFILE has a link count of zero until it gets its name.
        let mut ends_linked = BTreeMap::new();
        for node in nodes.iter().filter(|node| node.kind() == Kind::Inode) {
            ends_linked.insert(node.key().inode(), node.link_count() > 0);
        }

        let mut data_ends = DataEnds::new();
        for node in nodes {
            let inode = node.key().inode();
            match node.kind() {
                Kind::Inode if node.link_count() == 0 => {
                    data_ends.remove(&inode);
                    if ends_linked.get(&inode) != Some(&true) {
                        self.remove(Key::of_inode(inode)..=Key::last_of_inode(inode));
                    }
                }
                Kind::Entry if node.target() == 0 => self.replace(Slot::of(node), None),
                Kind::Truncation => {
                    let (old_size, new_size) = (node.fields().u64(40), node.fields().u64(48));
                    let first = Key::of_block(inode, new_size.div_ceil(BLOCK_SIZE));
                    let last = Key::of_block(inode, old_size.saturating_sub(1) / BLOCK_SIZE);
                    self.remove(first..=last);
                    data_ends.entry(inode).and_modify(|end| *end = new_size);
                }
                kind => {
                    self.replace(Slot::of(node), Some(node));
                    let end = data_ends.entry(inode).or_default();
                    if kind == Kind::Data {
                        let length = u64::from(node.data().decoded_length);
                        *end = (node.key().file_offset() + length).max(*end);
                    }
                }
            }
        }
        data_ends
    }

    /// Sets the leaf node for the key and name in `slot` to `node`, or removes it. An index branch
    /// that leads to no intact leaf has no name to compare, so it is taken for the slot's old leaf
    /// if there is no other.
    fn replace(&mut self, slot: Slot<'a>, node: Option<Node<'a>>) {
        let old = match node {
            Some(node) => self.leaves.insert(slot, node),
            None => self.leaves.remove(&slot),
        };
        if old.is_none() {
            if let Some(count @ 2..) = self.dangling.remove(&slot.key) {
                self.dangling.insert(slot.key, count - 1);
            }
        }
    }

    fn remove(&mut self, keys: RangeInclusive<Key>) {
        if keys.is_empty() {
            return;
        }
        let slots: Vec<Slot> = self.leaves(keys.clone()).map(Slot::of).collect();
        for slot in slots {
            self.leaves.remove(&slot);
        }
        while let Some((&key, _)) = self.dangling.range(keys.clone()).next() {
            self.dangling.remove(&key);
        }
    }
}
