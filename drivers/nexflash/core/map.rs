// SPDX-License-Identifier: GPL-2.0

//! The map between the pages of the MTD device and the sectors of the chip.
//!
//! A sector is *unusable* if the device information sector (DIS) lists it as restricted, or if it
//! holds a copy of the DIS. See Documentation/format.rst.

use core::ops::{Range, RangeInclusive};

use crate::{
    dis::{Restricted, MAX_RESTRICTED},
    format::Format,
    generation::BLOCK_PAGES,
    page::{Block, Page, Pages, PAGE_SIZE},
    part::{Part, MAX_COPIES},
    sector::Sector,
};

/// The order in which sectors are assigned to pages.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    /// The usable sectors in ascending order, followed by the unusable ones.
    Packed,
    /// All sectors in ascending order. Each page is an erase block of its own.
    Direct,
}

impl Layout {
    /// All layouts.
    pub const ALL: [Self; 2] = [Self::Packed, Self::Direct];

    /// The layout's name in the device tree and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Packed => "packed",
            Self::Direct => "direct",
        }
    }

    /// The binary logarithm of the number of pages in an erase block of `part`.
    fn block_shift(self, part: &Part) -> u32 {
        match self {
            Self::Packed => part.block_pages.trailing_zeros(),
            Self::Direct => 0,
        }
    }
}

/// The geometry of one chip: its pages and erase blocks, and the sectors that store them.
#[derive(Clone)]
pub struct Map {
    part: &'static Part,
    layout: Layout,
    /// The binary logarithm of the number of sectors in a page.
    page_shift: u32,
    /// The binary logarithm of the number of pages in an erase block.
    block_shift: u32,
    /// The sectors that are never written, in ascending order: the restricted (factory-defective)
    /// ones, and the copies of the device information sector.
    unusable: [Sector; MAX_RESTRICTED + MAX_COPIES],
    /// How many entries of `unusable` are filled.
    count: u16,
}

impl Map {
    /// Makes the map of a chip of type `part` that has the `restricted` (factory-defective)
    /// sectors.
    pub fn new(part: &'static Part, layout: Layout, restricted: &Restricted) -> Self {
        let mut unusable = [Sector(0); MAX_RESTRICTED + MAX_COPIES];
        let listed = restricted.sectors().iter().copied();
        let listed = listed.filter(|&sector| !part.is_dis_copy(sector));
        let places = unusable.iter_mut().zip(listed.chain(part.dis_copies()));
        let count = places.map(|(place, sector)| *place = sector).count() as u16;
        Self {
            part,
            layout,
            page_shift: part.format.sectors.trailing_zeros(),
            block_shift: layout.block_shift(part),
            unusable,
            count,
        }
    }

    /// The map of the same chip in another `layout`.
    pub(crate) fn with_layout(&self, layout: Layout) -> Self {
        Self {
            layout,
            block_shift: layout.block_shift(self.part),
            ..self.clone()
        }
    }

    /// The type of the chip.
    pub fn part(&self) -> &'static Part {
        self.part
    }

    /// The format in which the chip's sectors store pages.
    pub fn format(&self) -> &'static Format {
        self.part.format
    }

    /// The order in which sectors are assigned to pages.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// The sectors that are never written, in ascending order.
    pub fn unusable(&self) -> &[Sector] {
        self.unusable.get(..self.count.into()).unwrap_or_default()
    }

    /// Whether `sector` may be written: it is neither restricted (factory-defective) nor a copy of
    /// the device information sector.
    pub fn is_usable(&self, sector: Sector) -> bool {
        self.unusable().binary_search(&sector).is_err()
    }

    /// Whether all sectors of `page` may be written: none is factory-defective or a copy of the
    /// device information sector.
    pub(crate) fn is_usable_page(&self, page: Page) -> bool {
        match self.layout {
            Layout::Packed => (page.0 + 1) << self.page_shift <= self.part.sectors - self.count,
            Layout::Direct => self.sectors(page).all(|sector| self.is_usable(sector)),
        }
    }

    /// Whether all sectors of `block` may be written: none is factory-defective or a copy of the
    /// device information sector.
    pub(crate) fn is_usable_block(&self, block: Block) -> bool {
        // The packed map has its unusable sectors at the end, and a direct block is one page.
        (self.pages(block).next_back()).is_some_and(|page| self.is_usable_page(page))
    }

    /// Whether blocks can be in sector format 2, in which an erase programs only one sector. That
    /// takes the packed map (unusable sectors moved to the end), and sectors of 536 bytes, since
    /// smaller ones have no room for the block's erase counter.
    pub fn allows_format_2(&self) -> bool {
        self.page_shift == 0 && self.block_shift == BLOCK_PAGES.ilog2()
    }

    /// The size of the MTD device in bytes, bad blocks included.
    pub fn size(&self) -> u64 {
        u64::from(self.all().0.end) * PAGE_SIZE as u64
    }

    /// The size of an erase block in bytes.
    pub fn block_size(&self) -> u32 {
        (PAGE_SIZE as u32) << self.block_shift
    }

    /// All pages of the device.
    pub fn all(&self) -> Pages {
        Pages(0..self.part.sectors >> self.page_shift)
    }

    /// The `count` pages from number `first` on, or `None` if they reach past the device.
    pub fn range(&self, first: u64, count: u64) -> Option<Pages> {
        let end = u16::try_from(first.checked_add(count)?).ok()?;
        (end <= self.all().0.end).then_some(Pages(first.try_into().ok()?..end))
    }

    /// The pages that a range of bytes touches, if they all exist.
    pub fn touching(&self, bytes: &Range<u64>) -> Option<Pages> {
        let first = bytes.start / PAGE_SIZE as u64;
        self.range(
            first,
            bytes.end.div_ceil(PAGE_SIZE as u64).saturating_sub(first),
        )
    }

    /// The physical sector that stores part `index` of `page`. A page has one or two sectors.
    pub fn sector(&self, page: Page, index: usize) -> Sector {
        let number = (page.0 << self.page_shift) + index as u16;
        if self.layout == Layout::Direct {
            return Sector(number);
        }
        let late = number.checked_sub(self.part.sectors - self.count);
        if let Some(&sector) = late.and_then(|late| self.unusable().get(usize::from(late))) {
            return sector;
        }
        // Count, by bisection, the unusable sectors below the wanted one. An unusable sector is below
        // it if at most `number` usable sectors precede that unusable one.
        let (gaps, mut below, mut above) = (self.unusable(), 0, self.count);
        while below < above {
            let middle = (below + above) / 2;
            match gaps.get(usize::from(middle)) {
                Some(gap) if gap.0 - middle <= number => below = middle + 1,
                _ => above = middle,
            }
        }
        Sector(number + below)
    }

    /// The sectors of a page, in order.
    pub fn sectors(&self, page: Page) -> impl DoubleEndedIterator<Item = Sector> + '_ {
        (0..self.format().sectors).map(move |index| self.sector(page, index))
    }

    /// The page that a sector belongs to.
    pub fn page(&self, sector: Sector) -> Page {
        let place = match (self.layout, self.unusable().binary_search(&sector)) {
            (Layout::Direct, _) => sector.0,
            (Layout::Packed, Ok(index)) => self.part.sectors - self.count + index as u16,
            (Layout::Packed, Err(gaps_below)) => sector.0 - gaps_below as u16,
        };
        Page(place >> self.page_shift)
    }

    /// The block that a page belongs to.
    pub fn block(&self, page: Page) -> Block {
        Block(page.0 >> self.block_shift)
    }

    /// The block that contains the byte at `offset`, or `None` past the end of the device.
    pub fn block_at(&self, offset: u64) -> Option<Block> {
        Some(self.block(self.range(offset / PAGE_SIZE as u64, 1)?.next()?))
    }

    /// All erase blocks of the device.
    pub fn blocks(&self) -> impl Iterator<Item = Block> {
        (0..self.all().0.end >> self.block_shift).map(Block)
    }

    /// The pages of a block.
    pub fn pages(&self, block: Block) -> Pages {
        Pages(block.0 << self.block_shift..(block.0 + 1) << self.block_shift)
    }

    /// The blocks that hold a factory-defective sector or a copy of the device information sector.
    /// A block may be listed more than once.
    pub fn unusable_blocks(&self) -> impl Iterator<Item = Block> + '_ {
        let sectors = self.unusable().iter();
        sectors.map(|&sector| self.block(self.page(sector)))
    }

    /// The sector that the chip must protect for `page` to be locked. The packed map moves the
    /// unusable sectors to its last pages. These lie all over the chip but are never written, so
    /// they count as its last sector.
    pub fn place(&self, page: Page) -> Sector {
        let sector = self.sector(page, 0);
        match self.layout {
            Layout::Packed if !self.is_usable(sector) => Sector(self.part.sectors - 1),
            _ => sector,
        }
    }

    /// The sectors that the chip must protect for `pages` to be locked, or `None` for no pages.
    pub fn span(&self, mut pages: Pages) -> Option<RangeInclusive<Sector>> {
        Some(self.place(pages.peek()?)..=self.place(pages.next_back()?))
    }
}
