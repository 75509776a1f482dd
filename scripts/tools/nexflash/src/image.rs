// SPDX-License-Identifier: GPL-2.0

//! The image of a dump: the data that the driver's MTD device would return for those sectors.

use anyhow::Result;
use nexflash::{
    flash::{Mode, Read, Request, Snapshot},
    map::Map,
    page::{Block, Page, PAGE_SIZE},
};

use crate::{bch::Bch, dump::Dump};

/// A page with more bit errors than the ECC can correct.
#[derive(Clone, Copy)]
pub struct UncorrectablePage {
    /// The logical page, which gives the offset in the image.
    pub page: Page,
    /// The page whose sectors hold the data. It differs from `page` only in format 2.
    pub physical: Page,
}

/// The contents of the MTD device, with the errors that were found while reading them.
pub struct Image {
    pub map: Map,
    /// The data of all pages. Bad blocks are filled with FFh, and uncorrectable pages are left as
    /// they were read.
    pub data: Vec<u8>,
    /// The free out-of-band (OOB) bytes of page 0, where JFFS2 keeps the first block's cleanmarker.
    pub first_free_oob: Vec<u8>,
    pub bad: Vec<Block>,
    /// The uncorrectable pages outside bad blocks, in ascending order.
    pub uncorrectable: Vec<UncorrectablePage>,
    pub in_format_2: Vec<Block>,
    /// The number of bits that the ECC corrected.
    pub corrected: u32,
}

impl Image {
    /// Reads every page of `dump` through `map`, with error correction.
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

    /// Names the file system in the image, from the first magic number found at the start of an
    /// erase block.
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
