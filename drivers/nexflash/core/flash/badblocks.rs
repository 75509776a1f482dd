// SPDX-License-Identifier: GPL-2.0

//! The bad-block table: the blocks that the DIS condemns, and those marked in use.

use core::iter::Take;

use super::{
    pager::{tolerance, Pager, Place},
    sectors::SectorSource,
    survey::{oldest_first, Survey},
};
use crate::{
    bitset::BitSet,
    chip::{Chip, Link},
    ecc::Bch,
    error::{Error, Result},
    format::MAX_OOB,
    generation::{Generation, BLOCK_PAGES},
    map::Map,
    page::{Block, Page, Pages},
};

/// A mark is in one of this many sectors at the start of its block. Each adds to the probe's time.
const MARK_SECTORS: usize = 4;

/// The pages that may hold the mark of a block.
fn mark_pages(map: &Map, block: Block) -> Take<Pages> {
    map.pages(block)
        .take(MARK_SECTORS >> map.format().sectors.trailing_zeros())
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Call {
    Read,
    Change,
}

pub(super) struct BadBlocks {
    bad: BitSet,
    /// The blocks whose last read or change has failed through no fault of theirs, and the last cause.
    unread: BitSet,
    unchanged: BitSet,
    excuse: Option<Error>,
}

impl BadBlocks {
    pub(super) const NONE: Self = Self {
        bad: BitSet::EMPTY,
        unread: BitSet::EMPTY,
        unchanged: BitSet::EMPTY,
        excuse: None,
    };

    pub(super) fn scan(
        &mut self,
        pager: &mut Pager<impl Bch>,
        reader: &mut impl SectorSource,
    ) -> Result {
        pager
            .map
            .unusable_blocks()
            .for_each(|block| self.bad.set(block.number(), true));
        for block in pager.map.blocks() {
            if !self.contains(block) && is_marked(pager, reader, block)? {
                self.bad.set(block.number(), true);
            }
        }
        Ok(())
    }

    pub(super) fn contains(&self, block: Block) -> bool {
        self.bad.contains(block.number())
    }

    /// Notes how a call on `block` has ended. A good read does not take away the excuse of a failed
    /// change: JFFS2 reads a block back before it gives it up.
    pub(super) fn witness(&mut self, call: Call, block: Block, result: Result) {
        let blameless = |fault: &Error| fault.is_in_transit() || matches!(fault, Error::Ignored(_));
        let excuse = result.err().filter(blameless);
        self.unread
            .set(block.number(), call == Call::Read && excuse.is_some());
        if call == Call::Change {
            self.unchanged.set(block.number(), excuse.is_some());
        }
        self.excuse = excuse.or(self.excuse);
    }

    /// Fails once if `block` has an excuse. JFFS2 condemns a block after any error in preparing it,
    /// a loose wire included.
    pub(super) fn hear_excuse(&mut self, block: Block) -> Result {
        let number = block.number();
        let excused = self.unread.contains(number) || self.unchanged.contains(number);
        self.witness(Call::Change, block, Ok(()));
        self.excuse.filter(|_| excused).map_or(Ok(()), Err)
    }

    /// Marks a good block bad, within its first `pages`.
    pub(super) fn mark(
        &mut self,
        pager: &mut Pager<impl Bch>,
        chip: &mut Chip<impl Link>,
        (block, survey): (Block, Survey),
        pages: usize,
    ) -> Result {
        store_mark(pager, chip, (block, survey), pages)?;
        self.bad.set(block.number(), true);
        Ok(())
    }

    /// Erases each sector of a block, which is good if that succeeds.
    pub(super) fn unmark(
        &mut self,
        pager: &mut Pager<impl Bch>,
        chip: &mut Chip<impl Link>,
        block: Block,
    ) -> Result {
        let order = oldest_first(pager, &mut chip.reader(), block)?;
        let (map, format) = (&pager.map, pager.map.format());
        let blank = format.split(&format.blank(), 0);
        // The marks go last, so that they are still there if anything else fails.
        let marked = apparent_marks(pager, &mut chip.reader(), block)?;
        let others = order.into_iter().filter(|page| !marked.contains(page));
        let pages = others.chain(marked).flatten();
        let mut sectors = pages.flat_map(|page| map.sectors(page).rev());
        let mut run = chip.pipeline();
        let result = sectors.try_for_each(|sector| {
            run.stage(&blank)?;
            run.launch(sector, tolerance(format))
        });
        drop(sectors);
        if let Err(fault) = run.finish().and(result) {
            if self.contains(block) && is_marked(pager, &mut chip.reader(), block) == Ok(false) {
                store_mark(pager, chip, (block, Survey::PLAIN), MARK_SECTORS)?;
            }
            return Err(fault);
        }
        self.bad.set(block.number(), false);
        Ok(())
    }
}

/// The pages of a block whose OOB bytes have a mark.
fn apparent_marks(
    pager: &Pager<impl Bch>,
    reader: &mut impl SectorSource,
    block: Block,
) -> Result<[Option<Page>; MARK_SECTORS]> {
    let format = pager.map.format();
    let (mut places, mut count) = ([Place::plain(Page(0)); MARK_SECTORS], 0);
    for (place, page) in places.iter_mut().zip(mark_pages(&pager.map, block)) {
        (place.home, count) = (page, count + 1);
    }
    let mut oobs = [[0; MAX_OOB]; MARK_SECTORS];
    pager.read_oobs(reader, &places[..count], format.mark_size(), &mut oobs)?;
    Ok(core::array::from_fn(|n| {
        format.has_mark(&oobs[n]).then_some(places[n].home)
    }))
}

fn is_marked(
    pager: &mut Pager<impl Bch>,
    reader: &mut impl SectorSource,
    block: Block,
) -> Result<bool> {
    let format = pager.map.format();
    for page in apparent_marks(pager, reader, block)?.into_iter().flatten() {
        let place = Place::plain(page);
        // Where a mark lies in the ECC, a user's data could spell it.
        if !format.marks_over_ecc || !pager.read(reader, place, &mut format.blank())?.is_correct() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Adds the mark to the first sector of the first `pages` that takes it. Its data stays for rescue.
fn store_mark(
    pager: &mut Pager<impl Bch>,
    chip: &mut Chip<impl Link>,
    (block, survey): (Block, Survey),
    pages: usize,
) -> Result {
    let format = pager.map.format();
    let place = |page: Page| survey.place_of(Block(page.0 / BLOCK_PAGES), page.0 % BLOCK_PAGES);
    // A cut must not bring stale sectors back, and harms them least. The last pages have the blanks
    // of the last erases, of which the newest may be torn.
    let is_needed = |place: &Place| {
        survey.generation != Generation::ORIGINAL
            && survey.stale != 0
            && place.home.0 % BLOCK_PAGES == survey.generation.last_slot()
    };
    let [stale, others] = [true, false].map(|stale| {
        let open = mark_pages(&pager.map, block).take(pages);
        let slots = (0..BLOCK_PAGES).map(move |index| survey.generation.slot(index));
        let places = slots.filter_map(move |slot| open.clone().nth(slot.into()).map(place));
        places.filter(move |place| place.stale == stale && !is_needed(place))
    });
    let mut failure = Error::OutOfRange;
    for place in stale.chain(others) {
        for index in 0..format.sectors {
            let Err(fault) = mark_sector(pager, chip, place, index) else {
                return Ok(());
            };
            // A mark may be legible although its sector is worn, or its write was disturbed.
            if is_marked(pager, &mut chip.reader(), block) == Ok(true) {
                return Ok(());
            }
            if !matches!(fault, Error::Worn(_) | Error::Ignored(_)) {
                return Err(fault);
            }
            failure = fault;
        }
    }
    Err(failure)
}

/// A marked sector is always in format 1.
fn mark_sector(
    pager: &mut Pager<impl Bch>,
    chip: &mut Chip<impl Link>,
    place: Place,
    index: usize,
) -> Result {
    let format = pager.map.format();
    let (sector, mut content) = (pager.map.sector(place.home, index), format.blank());
    match pager
        .read(&mut chip.reader(), place, &mut content)?
        .is_correct()
    {
        true => pager.codec.mark(&mut content, index),
        false => format.mark(&mut content, index),
    }
    let mut run = chip.pipeline();
    let result = run
        .stage(&format.split(&content, index))
        .and_then(|()| run.launch(sector, 0));
    run.finish().and(result)?;
    // The ECC may happen to be so like a mark that the page is still good.
    match format.marks_over_ecc && pager.codec.is_correctable(&content) {
        true => Err(Error::Worn(sector)),
        false => Ok(()),
    }
}
