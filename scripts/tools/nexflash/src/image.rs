// SPDX-License-Identifier: GPL-2.0

//! What the MTD device would hold, in one map.

use anyhow::Result;
use nexflash::{
    flash::{Mode, Read, Request, Snapshot},
    map::Map,
    page::{Block, Page, PAGE_SIZE},
};

use crate::{bch::Bch, dump::Dump};

#[derive(Clone, Copy)]
pub struct UncorrectablePage {
    pub page: Page,
    pub physical: Page,
}

pub struct Image {
    pub map: Map,
    /// With FFh in the bad blocks, and with pages that cannot be corrected as they are.
    pub data: Vec<u8>,
    /// The free OOB bytes of the first page.
    pub first_free_oob: Vec<u8>,
    pub bad: Vec<Block>,
    /// Each with the page in whose sectors it lies.
    pub uncorrectable: Vec<UncorrectablePage>,
    pub in_format_2: Vec<Block>,
    pub corrected: u32,
}

impl Image {
    pub fn read(dump: &Dump, map: Map) -> Result<Self> {
        let mut snapshot = Snapshot::new(dump, Bch, map.clone())?;
        let bad: Vec<Block> = map
            .blocks()
            .filter(|&block| snapshot.is_bad(block))
            .collect();
        let (mut data, mut uncorrectable, mut corrected) =
            (vec![0xff; map.size() as usize], Vec::new(), 0);
        let mut first_free_oob = vec![0xff; map.format().free.len()];
        for (page, data) in map.all().zip(data.chunks_mut(PAGE_SIZE)) {
            if snapshot.is_bad(map.block(page)) {
                continue;
            }
            let request = Request {
                offset: page.offset(),
                data,
                oob_offset: 0,
                oob: if page.offset() == 0 {
                    &mut first_free_oob[..]
                } else {
                    &mut []
                },
                mode: Mode::Auto,
            };
            let mut job = Read::new(&map, request)?;
            snapshot.read(&mut job)?;
            corrected += job.progress().corrected;
            if job.progress().failed > 0 {
                uncorrectable.push(UncorrectablePage {
                    page,
                    physical: snapshot.home(page)?,
                });
            }
        }
        let mut in_format_2 = Vec::new();
        for block in map.blocks() {
            in_format_2.extend(snapshot.is_in_format_2(block)?.then_some(block));
        }
        Ok(Self {
            map,
            data,
            first_free_oob,
            bad,
            uncorrectable,
            in_format_2,
            corrected,
        })
    }

    /// What the start of its blocks shows it to hold.
    pub fn file_system(&self) -> Option<&'static str> {
        self.data
            .chunks(self.map.block_size() as usize)
            .find_map(|block| match block {
                [b'U', b'B', b'I', b'#', ..] => Some("UBI"),
                [0x85, 0x19, ..] | [0x19, 0x85, ..] => Some("JFFS2"),
                [0xeb, _, 0x90, ..] if block[510..].starts_with(&[0x55, 0xaa]) => Some("FAT"),
                _ => None,
            })
    }
}
