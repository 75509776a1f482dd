// SPDX-License-Identifier: GPL-2.0

//! The volume table, and the contents of a volume.

use std::collections::BTreeMap;

use super::header::{checked, VidHeader};
use crate::{
    bytes::{clipped, is_erased, slice, ERASED},
    codec::{Encoded, Extent},
    image::Flash,
    limits::Budget,
    tree::{Body, Inode, Tree, ROOT},
    Error,
};

/// The ID of the internal volume whose two logical erase blocks each hold the volume table.
pub(super) const TABLE_VOLUME: u32 = 0x7fff_efff;
const MAX_VOLUMES: usize = 128;
const RECORD_LENGTH: usize = 172;
const MAX_NAME_LENGTH: usize = 127;
/// Erased bytes that stand in for a logical erase block that no physical block holds.
static ERASED_BYTES: [u8; 16 << 10] = [ERASED; 16 << 10];

/// The data of each logical erase block, by number. A missing one reads as erased.
pub(crate) type Lebs<'a> = BTreeMap<u32, &'a [u8]>;

/// A physical erase block that holds a logical erase block (LEB).
pub(super) struct Block<'a> {
    pub header: VidHeader,
    /// Where `data` starts in the image.
    pub offset: usize,
    pub data: &'a [u8],
}

pub(crate) struct Volume<'a> {
    pub id: u32,
    pub name: Vec<u8>,
    pub leb_size: usize,
    pub lebs: Lebs<'a>,
    /// Whether the power failed while the whole volume was being replaced.
    pub update_interrupted: bool,
    reserved_lebs: u32,
    /// The physical erase blocks of the volume, sorted by their logical block numbers.
    blocks: Vec<Block<'a>>,
}

/// A record of the volume table. The record's index is the ID of the volume.
struct Record {
    name: Vec<u8>,
    /// The size of the volume in logical erase blocks. Zero if no volume has this record's ID.
    reserved_lebs: u32,
    update_interrupted: bool,
}

/// Parses the copy of the volume table in `block`. Returns `None` unless each record has the right
/// CRC.
fn parse_table(block: &Block, leb_size: usize) -> Option<Vec<Record>> {
    let parse_record = |index| {
        let fields = checked(slice(block.data, index * RECORD_LENGTH, RECORD_LENGTH)?)?;
        let name_length = usize::from(fields.u16(14)).min(MAX_NAME_LENGTH);
        Some(Record {
            name: clipped(fields.bytes, 16, name_length).to_vec(),
            reserved_lebs: fields.u32(0),
            update_interrupted: fields.u8(13) != 0,
        })
    };
    let count = MAX_VOLUMES.min(leb_size / RECORD_LENGTH);
    (0..count).map(parse_record).collect()
}

/// Makes up a volume table from the blocks' volume identifier headers, with each volume's ID for
/// its name.
fn guess_table(blocks: &BTreeMap<u32, Vec<Block>>) -> Vec<Record> {
    let guess_record = |id: u32| {
        let last = blocks.get(&id).and_then(|blocks| blocks.last());
        Record {
            name: id.to_string().into_bytes(),
            reserved_lebs: last.map_or(0, |last| last.header.leb.saturating_add(1)),
            update_interrupted: false,
        }
    };
    (0..MAX_VOLUMES as u32).map(guess_record).collect()
}

/// Reads the volume table, and builds each volume in it from its `blocks`. Other blocks are left
/// from deleted volumes.
pub(super) fn assemble<'a>(
    mut blocks: BTreeMap<u32, Vec<Block<'a>>>,
    leb_size: usize,
    damage: &mut Vec<String>,
) -> Vec<Volume<'a>> {
    // UBI writes the copy in LEB 0 first, so that one is never the older.
    let mut copies = blocks.get(&TABLE_VOLUME).into_iter().flatten();
    let table = copies.find_map(|block| parse_table(block, leb_size));
    let table = table.unwrap_or_else(|| {
        if !blocks.is_empty() {
            damage.push("the volume table is lost, so the volumes have numbers for names".into());
        }
        guess_table(&blocks)
    });
    let records = (0..).zip(table);
    let records = records.filter(|(_, record)| record.reserved_lebs > 0);
    let volumes = records.map(|(id, record)| {
        let mut blocks = blocks.remove(&id).unwrap_or_default();
        blocks.retain(|block| block.header.leb < record.reserved_lebs);
        let padding = blocks.first().map_or(0, |block| block.header.padding);
        let leb_size = leb_size.saturating_sub(padding);
        let lebs = blocks.iter();
        let lebs = lebs.map(|block| (block.header.leb, clipped(block.data, 0, leb_size)));
        Volume {
            id,
            name: record.name,
            leb_size,
            lebs: lebs.collect(),
            update_interrupted: record.update_interrupted,
            reserved_lebs: record.reserved_lebs,
            blocks,
        }
    });
    volumes.collect()
}

impl<'a> Volume<'a> {
    /// Whether nothing has been written to the volume.
    pub fn is_empty(&self) -> bool {
        let is_unused = |block: &Block| !block.header.is_static && is_erased(block.data);
        !self.update_interrupted && self.blocks.iter().all(is_unused)
    }

    /// The volume as one file, with the bytes that `/dev/ubiN_M` gives.
    pub fn into_file(self, flash: &Flash, budget: &mut Budget) -> Result<Tree<'a>, Error> {
        let first = self.blocks.first().map(|block| &block.header);
        let static_lebs = first.and_then(|header| header.is_static.then_some(header.used_lebs));
        let leb_count = static_lebs.unwrap_or(self.reserved_lebs);
        budget.nodes.add(leb_count.into())?;

        let mut blocks = self.blocks.iter().peekable();
        let (mut extents, mut size, mut first_damaged) = (Vec::new(), 0, None);
        for leb in 0..leb_count {
            let block = blocks.next_if(|block| block.header.leb == leb);
            let length = match block {
                Some(block) if static_lebs.is_some() => block.header.data_length.min(self.leb_size),
                _ => self.leb_size,
            };
            let is_intact = match block {
                Some(block) if static_lebs.is_some() => block.header.matches(block.data),
                Some(block) => {
                    block.data.len() >= length
                        && flash.is_reliable(&(block.offset..block.offset + length))
                }
                None => static_lebs.is_none(),
            };
            if !is_intact {
                first_damaged.get_or_insert(size);
            }
            let stored = block.map_or(&[][..], |block| clipped(block.data, 0, length));
            extents.push(Extent::whole(size, Encoded::plain(stored)));
            for offset in (stored.len()..length).step_by(ERASED_BYTES.len()) {
                budget.nodes.add(1)?;
                let source = Encoded::plain(clipped(&ERASED_BYTES, 0, length - offset));
                extents.push(Extent::whole(size + offset as u64, source));
            }
            size += length as u64;
        }

        let mut inode = Inode::without_metadata(Body::File { size, extents });
        if let Some(offset) = first_damaged {
            inode.mark_damaged(format!("the erase block at byte {offset} is damaged"));
        }
        let mut tree = Tree::default();
        tree.inodes.insert(ROOT, inode);
        Ok(tree)
    }
}
