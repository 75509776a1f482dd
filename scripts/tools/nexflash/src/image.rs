// SPDX-License-Identifier: GPL-2.0

//! The image of a dump: the data that the driver's MTD device would return for those sectors.

use anyhow::Result;
use nexflash::{
    dis::Restricted,
    flash::{Mode, Read, Request, Snapshot},
    format::MAX_OOB,
    map::{Layout, Map},
    page::{Block, Page, PAGE_SIZE},
};

use crate::{bch::Bch, bytes::is_erased, dump::Dump, jffs2};

/// A page with more bit errors than the ECC can correct.
#[derive(Clone, Copy)]
pub struct UncorrectablePage {
    /// The logical page, which gives the offset in the image.
    pub page: Page,
    /// The physical page whose sectors hold the data. It differs from `page` only in sector format
    /// 2, which may move pages within their block.
    pub physical: Page,
}

/// The contents of the MTD device, with the errors that were found while reading them.
pub struct Image {
    pub map: Map,
    /// The data of all pages. Bad blocks are filled with FFh, and uncorrectable pages are left as
    /// they were read.
    pub data: Vec<u8>,
    /// The blocks that have a JFFS2 cleanmarker in the out-of-band bytes of their first page.
    pub with_cleanmarker: Vec<Block>,
    pub bad: Vec<Block>,
    /// The uncorrectable pages outside bad blocks, in ascending order.
    pub uncorrectable: Vec<UncorrectablePage>,
    /// The pages outside bad blocks whose sectors the dump lacks, because it is cut short.
    pub missing: Vec<Page>,
    pub in_format_2: Vec<Block>,
    /// The number of bits that the ECC corrected.
    pub corrected: u32,
    /// The file systems that were recognised, in the order of their offsets.
    pub partitions: Vec<flashfs::Partition>,
    /// Whether the sector map (packed or direct) was chosen without evidence, although the other
    /// map gives different data.
    pub map_is_doubtful: bool,
}

impl Image {
    /// Reads every page of `dump` with error correction. `map` says which sectors hold each page.
    fn read(dump: &Dump, map: Map) -> Result<Self> {
        let mut snapshot = Snapshot::new(dump, Bch, map.clone())?;
        let bad: Vec<Block> = map
            .blocks()
            .filter(|&block| snapshot.is_bad(block))
            .collect();
        let mut image = Self {
            map: map.clone(),
            data: vec![0xff; map.size() as usize],
            with_cleanmarker: Vec::new(),
            bad,
            uncorrectable: Vec::new(),
            missing: Vec::new(),
            in_format_2: Vec::new(),
            corrected: 0,
            partitions: Vec::new(),
            map_is_doubtful: false,
        };
        for (page, data) in map.all().zip(image.data.chunks_mut(PAGE_SIZE)) {
            let block = map.block(page);
            if snapshot.is_bad(block) {
                continue;
            }
            let mut free_oob = [0xff; MAX_OOB];
            let free_oob = &mut free_oob[..map.format().free.len()];
            let request = Request {
                offset: page.offset(),
                data,
                oob_offset: 0,
                oob: &mut *free_oob,
                mode: Mode::Auto,
            };
            let mut job = Read::new(&map, request)?;
            snapshot.read(&mut job)?;
            let progress = job.progress();
            image.corrected += progress.corrected;
            let physical = snapshot.physical_page(page)?;
            if map
                .sectors(physical)
                .any(|sector| dump.missing.binary_search(&sector).is_ok())
            {
                image.missing.push(page);
            } else if progress.failed > 0 {
                image
                    .uncorrectable
                    .push(UncorrectablePage { page, physical });
            } else if map.pages(block).peek() == Some(page) && jffs2::is_oob_cleanmarker(free_oob) {
                image.with_cleanmarker.push(block);
            }
        }
        for block in map.blocks() {
            image
                .in_format_2
                .extend(snapshot.is_in_format_2(block)?.then_some(block));
        }
        image.partitions = flashfs::probe(&image.for_parsers());
        Ok(image)
    }

    /// Reads `dump` through the sector map `layout` (packed, which skips defective sectors, or
    /// direct), or else through the one that it was most likely written with.
    ///
    /// A chip does not record its map, so there are only three hints. File systems need the packed
    /// map. A bad-block mark makes sense only in the map that wrote it. And on parts with two
    /// sectors per page, the wrong map pairs the wrong sectors, which fails the ECC.
    pub fn from_dump(dump: &Dump, restricted: &Restricted, layout: Option<Layout>) -> Result<Self> {
        let read = |layout| Self::read(dump, Map::new(dump.part, layout, restricted));
        if let Some(layout) = layout {
            return read(layout);
        }
        let mut packed = read(Layout::Packed)?;
        let has_file_system = !packed.partitions.is_empty();
        if !packed.in_format_2.is_empty() || has_file_system && packed.uncorrectable.is_empty() {
            return Ok(packed);
        }
        let direct = read(Layout::Direct)?;
        if direct.has_marks_unknown_to(&packed)
            || 2 * direct.uncorrectable.len() + 1 < packed.uncorrectable.len()
        {
            return Ok(direct);
        }
        let erased_pages = packed
            .data
            .rchunks(PAGE_SIZE)
            .take_while(|page| is_erased(page));
        let end = packed.data.len() - PAGE_SIZE * erased_pages.count();
        packed.map_is_doubtful = !has_file_system
            && packed.uncorrectable.len() == direct.uncorrectable.len()
            && packed.data[..end] != direct.data[..end];
        Ok(packed)
    }

    /// Whether this image has a bad-block mark in a sector whose block is good in `other`, the same
    /// dump read through another sector map.
    fn has_marks_unknown_to(&self, other: &Self) -> bool {
        let unusable: Vec<_> = self.map.unusable_blocks().collect();
        let marked = self.bad.iter().filter(|block| !unusable.contains(block));
        marked
            .flat_map(|&block| self.map.pages(block))
            .map(|page| other.map.page(self.map.sector(page, 0)))
            .any(|page| !other.bad.contains(&other.map.block(page)))
    }

    /// The image as the file system parsers take it, with the ranges that they must not trust.
    pub fn for_parsers(&self) -> flashfs::Image<'_> {
        let block_size = self.map.block_size() as usize;
        let range =
            |index: u16, size: usize| usize::from(index) * size..(usize::from(index) + 1) * size;
        let uncorrectable = self.uncorrectable.iter().map(|failed| &failed.page);
        let unreadable = uncorrectable.chain(&self.missing);
        flashfs::Image {
            erase_size: Some(block_size),
            bad: self
                .bad
                .iter()
                .map(|block| range(block.number(), block_size))
                .collect(),
            unreadable: unreadable
                .map(|page| range(page.number(), PAGE_SIZE))
                .collect(),
            ..flashfs::Image::new(&self.data)
        }
    }
}
