// SPDX-License-Identifier: GPL-2.0

//! The bad-block table: the blocks that the DIS condemns, and those marked in use.

use super::{pager::Pager, rewrite::tolerance, sectors::Sectors};
use crate::{
    chip::Chip,
    ecc::Bch,
    fault::{Fault, Outcome},
    host::Host,
    map::Map,
    page::{Block, Page},
    set::Set,
};

/// A mark is in one of this many sectors at the start of its block. Each adds to the probe's time.
const MARK_SECTORS: usize = 4;

/// The pages that may hold the mark of a block.
pub(super) fn mark_pages(map: &Map, block: Block) -> impl Iterator<Item = Page> {
    map.pages(block)
        .take(MARK_SECTORS >> map.format().sectors.trailing_zeros())
}

#[derive(Default)]
pub(super) struct BadBlocks {
    bad: Set,
    /// The blocks on which the last call has failed through no fault of theirs, and the last cause.
    excused: Set,
    excuse: Option<Fault>,
}

impl BadBlocks {
    pub(super) fn scan(
        &mut self,
        pager: &mut Pager<impl Bch>,
        reader: &mut impl Sectors,
    ) -> Outcome {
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

    /// Notes how a call on `block` has ended.
    pub(super) fn witness(&mut self, block: Block, result: Outcome) {
        let blameless = |fault: &Fault| fault.is_in_transit() || matches!(fault, Fault::Ignored(_));
        let excuse = result.err().filter(blameless);
        self.excused.set(block.number(), excuse.is_some());
        self.excuse = excuse.or(self.excuse);
    }

    /// Marks a good block bad, in one of `pages`.
    pub(super) fn mark(
        &mut self,
        pager: &mut Pager<impl Bch>,
        chip: &mut Chip<impl Host>,
        block: Block,
        pages: usize,
    ) -> Outcome {
        // JFFS2 condemns a block after any error in preparing it, a loose wire included.
        if let Some(excuse) = self
            .excuse
            .filter(|_| self.excused.contains(block.number()))
        {
            self.excused.set(block.number(), false);
            return Err(excuse);
        }
        store_mark(pager, chip, block, pages)?;
        self.bad.set(block.number(), true);
        Ok(())
    }

    /// Erases a marked block, which is good again if that succeeds.
    pub(super) fn unmark(
        &mut self,
        pager: &mut Pager<impl Bch>,
        chip: &mut Chip<impl Host>,
        block: Block,
    ) -> Outcome {
        let (map, format) = (&pager.map, pager.map.format());
        let blank = format.split(&format.blank(), 0);
        // The marks go last, so that they are still there if anything else fails.
        let mut sectors = map
            .pages(block)
            .rev()
            .flat_map(|page| map.sectors(page).rev());
        let mut run = chip.run();
        let result = sectors.try_for_each(|sector| {
            run.stage(&blank)?;
            run.launch(sector, tolerance(format))
        });
        drop(sectors);
        if let Err(fault) = run.finish().and(result) {
            if is_marked(pager, &mut chip.reader(), block) == Ok(false) {
                store_mark(pager, chip, block, MARK_SECTORS)?;
            }
            return Err(fault);
        }
        self.bad.set(block.number(), false);
        Ok(())
    }
}

fn is_marked(
    pager: &mut Pager<impl Bch>,
    reader: &mut impl Sectors,
    block: Block,
) -> Outcome<bool> {
    let format = pager.map.format();
    for page in mark_pages(&pager.map, block) {
        if !format.has_mark(&pager.read_oob(reader, page, format.mark_size())?) {
            continue;
        }
        // Where a mark lies in the ECC, a user's data could spell it.
        if !format.marks_over_ecc || !pager.read(reader, page, &mut format.blank())?.is_correct() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Adds the mark to the first sector of the first `pages` that takes it. Its data stays for rescue.
fn store_mark(
    pager: &mut Pager<impl Bch>,
    chip: &mut Chip<impl Host>,
    block: Block,
    pages: usize,
) -> Outcome {
    let format = pager.map.format();
    let mut failure = Fault::OutOfRange;
    'pages: for page in mark_pages(&pager.map, block).take(pages) {
        for index in 0..format.sectors {
            let (sector, mut content) = (pager.map.sector(page, index), format.blank());
            match pager
                .read(&mut chip.reader(), page, &mut content)?
                .is_correct()
            {
                true => pager.codec.mark(&mut content, index),
                false => format.mark(&mut content, index),
            }
            let mut run = chip.run();
            let result = run
                .stage(&format.split(&content, index))
                .and_then(|()| run.launch(sector, 0));
            failure = match run.finish().and(result) {
                Ok(()) if !format.marks_over_ecc || !pager.codec.is_correctable(&content) => {
                    return Ok(())
                }
                // The ECC happens to be so like a mark that the page is still good.
                Ok(()) => Fault::Worn(sector),
                Err(fault) => fault,
            };
            if !matches!(failure, Fault::Worn(_)) {
                break 'pages;
            }
        }
    }
    // A mark may be legible although its sector is worn, or its write was disturbed.
    (is_marked(pager, &mut chip.reader(), block) == Ok(true))
        .then_some(())
        .ok_or(failure)
}
