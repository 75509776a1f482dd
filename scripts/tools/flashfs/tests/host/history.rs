// SPDX-License-Identifier: GPL-2.0

//! Random work in one directory, and a model of what it must leave.

use std::collections::BTreeMap;

use crate::{random::Random, Files};

/// Records changes in the format of one file system. Each change is atomic.
pub trait Writer {
    fn create(&mut self, name: &str, inode: u32);
    /// Adds a name to a file, which then has `links` names.
    fn link(&mut self, name: &str, inode: u32, links: u32);
    /// Removes a name from a file, which then has `links` names.
    fn unlink(&mut self, name: &str, inode: u32, links: u32);
    /// Records a write of `length` bytes at `offset`. `file` is the whole file afterwards. The
    /// write stays within 4 KiB, and leaves no hole.
    fn write(&mut self, inode: u32, offset: usize, length: usize, file: &[u8]);
    /// Records a change of a file's size. `file` is the whole file afterwards, and may be shorter
    /// or longer than `old_size`.
    fn resize(&mut self, inode: u32, old_size: usize, file: &[u8]);
}

pub struct History {
    pub random: Random,
    names: BTreeMap<String, u32>,
    data: BTreeMap<u32, Vec<u8>>,
}

impl History {
    pub fn new(seed: u64) -> Self {
        Self {
            random: Random(seed),
            names: BTreeMap::new(),
            data: BTreeMap::new(),
        }
    }

    pub fn files(&self) -> Files {
        let file = |(name, inode): (&String, _)| (name.clone(), self.data[inode].clone());
        self.names.iter().map(file).collect()
    }

    pub fn run(&mut self, changes: usize, writer: &mut impl Writer) {
        for _ in 0..changes {
            self.change(writer);
        }
    }

    fn links(&self, inode: u32) -> u32 {
        self.names.values().filter(|&&other| other == inode).count() as u32
    }

    fn change(&mut self, writer: &mut impl Writer) {
        let name = format!("file-{}", self.random.below(6));
        let Some(&inode) = self.names.get(&name) else {
            let other = self.names.values().nth(self.random.below(12)).copied();
            let inode = other.unwrap_or(100 + self.data.len() as u32);
            self.data.entry(inode).or_default();
            self.names.insert(name.clone(), inode);
            return match other {
                Some(_) => writer.link(&name, inode, self.links(inode)),
                None => writer.create(&name, inode),
            };
        };
        let file = self.data.get_mut(&inode).unwrap();
        let old_size = file.len();
        match self.random.below(10) {
            0 => {
                self.names.remove(&name);
                writer.unlink(&name, inode, self.links(inode));
            }
            1 | 2 => {
                file.resize(self.random.below(12_000), 0);
                writer.resize(inode, old_size, file);
            }
            kind => {
                let offset = if kind < 6 {
                    old_size
                } else {
                    self.random.below(old_size + 1)
                };
                let length = 1 + self.random.below(4096 - offset % 4096);
                file.resize(old_size.max(offset + length), 0);
                file[offset..offset + length].copy_from_slice(&self.random.bytes(length));
                writer.write(inode, offset, length, file);
            }
        }
    }
}
