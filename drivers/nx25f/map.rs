// SPDX-License-Identifier: GPL-2.0

//! Which sector holds each page. See Documentation/format.rst.

#[cfg(CONFIG_MTD_NX25F_KUNIT_TEST)]
mod tests;

use core::ops::{Range, RangeInclusive};

use crate::{
    dis::{Restricted, MAX_RESTRICTED},
    format::PAGE_SIZE,
    geometry::{Sector, SECTORS},
};

/// A page of the MTD device. Its number is below [`SECTORS`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Page(u16);

/// An erase block of the MTD device.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Block(u16);

/// Consecutive pages.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pages(Range<u16>);

impl Page {
    pub(crate) fn number(self) -> u16 {
        self.0
    }
}

impl Block {
    pub(crate) fn number(self) -> u16 {
        self.0
    }
}

impl Pages {
    pub(crate) const ALL: Self = Self(0..SECTORS);

    /// The pages that a range of bytes touches, if they all exist.
    pub(crate) fn touching(bytes: &Range<u64>) -> Option<Self> {
        let first = bytes.start / PAGE_SIZE as u64;
        Self::new(
            first,
            bytes.end.div_ceil(PAGE_SIZE as u64).saturating_sub(first),
        )
    }

    /// Returns `None` unless all the pages exist.
    pub(crate) fn new(first: u64, count: u64) -> Option<Self> {
        let end = u16::try_from(first.checked_add(count)?).ok()?;
        (end <= SECTORS).then_some(Self(first.try_into().ok()?..end))
    }

    /// The page that the iterator gives next.
    pub(crate) fn peek(&self) -> Option<Page> {
        self.clone().next()
    }
}

impl Iterator for Pages {
    type Item = Page;

    fn next(&mut self) -> Option<Page> {
        self.0.next().map(Page)
    }
}

impl DoubleEndedIterator for Pages {
    fn next_back(&mut self) -> Option<Page> {
        self.0.next_back().map(Page)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Layout {
    /// The usable sectors in order, and then the others.
    Packed,
    /// Page N is sector N.
    Direct,
}

impl Layout {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Packed => "packed",
            Self::Direct => "direct",
        }
    }

    pub(crate) fn pages_per_block(self) -> u16 {
        match self {
            Self::Packed => 32,
            Self::Direct => 1,
        }
    }
}

pub(crate) struct Map {
    layout: Layout,
    /// The restricted sectors and the copies of the DIS, in ascending order.
    unusable: [Sector; MAX_RESTRICTED + Sector::DIS_COPIES.len()],
    count: u16,
}

impl Map {
    pub(crate) fn new(layout: Layout, restricted: &Restricted) -> Self {
        let mut map = Self {
            layout,
            unusable: [Sector::LAST; MAX_RESTRICTED + Sector::DIS_COPIES.len()],
            count: 0,
        };
        let listed = restricted.sectors().iter();
        let listed = listed.filter(|sector| !Sector::DIS_COPIES.contains(sector));
        for (slot, &sector) in map
            .unusable
            .iter_mut()
            .zip(listed.chain(&Sector::DIS_COPIES))
        {
            *slot = sector;
            map.count += 1;
        }
        map
    }

    pub(crate) fn layout(&self) -> Layout {
        self.layout
    }

    fn unusable(&self) -> &[Sector] {
        self.unusable.get(..self.count.into()).unwrap_or_default()
    }

    pub(crate) fn is_usable(&self, sector: Sector) -> bool {
        self.unusable().binary_search(&sector).is_err()
    }

    pub(crate) fn sector(&self, page: Page) -> Sector {
        if self.layout == Layout::Direct {
            return Sector::wrapping(page.0);
        }
        if let Some(index) = page.0.checked_sub(SECTORS - self.count) {
            let sector = self.unusable().get(usize::from(index));
            return sector.copied().unwrap_or(Sector::LAST);
        }
        let mut number = page.0;
        for gap in self.unusable() {
            if gap.number() > number {
                break;
            }
            number += 1;
        }
        Sector::wrapping(number)
    }

    pub(crate) fn page(&self, sector: Sector) -> Page {
        Page(
            match (self.layout, self.unusable().binary_search(&sector)) {
                (Layout::Direct, _) => sector.number(),
                (Layout::Packed, Ok(index)) => SECTORS - self.count + index as u16,
                (Layout::Packed, Err(gaps_below)) => sector.number() - gaps_below as u16,
            },
        )
    }

    pub(crate) fn block(&self, page: Page) -> Block {
        Block(page.0 / self.layout.pages_per_block())
    }

    pub(crate) fn blocks(&self) -> impl Iterator<Item = Block> {
        (0..SECTORS / self.layout.pages_per_block()).map(Block)
    }

    pub(crate) fn pages(&self, block: Block) -> Pages {
        let count = self.layout.pages_per_block();
        Pages(block.0 * count..(block.0 + 1) * count)
    }

    /// The blocks that hold an unusable sector, some of them more than once.
    pub(crate) fn unusable_blocks(&self) -> impl Iterator<Item = Block> + '_ {
        let sectors = self.unusable().iter();
        sectors.map(|&sector| self.block(self.page(sector)))
    }

    /// The sector that a lock on `page` must cover. The packed map's last pages are scattered over
    /// the chip, but are never written: they count as the last sector.
    pub(crate) fn place(&self, page: Page) -> Sector {
        match self.layout {
            Layout::Packed if page.0 >= SECTORS - self.count => Sector::LAST,
            _ => self.sector(page),
        }
    }

    /// The sectors that a lock on `pages` must cover.
    pub(crate) fn span(&self, mut pages: Pages) -> Option<RangeInclusive<Sector>> {
        Some(self.place(pages.peek()?)..=self.place(pages.next_back()?))
    }
}
