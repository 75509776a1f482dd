// SPDX-License-Identifier: GPL-2.0

//! The one way by which the block layer programs a sector.
//!
//! A [`BlockWriter`] owns the chip's write pipeline and lends it to nobody. Each program cycle
//! therefore takes the same steps, whether it is for a write, an erase, a mark or format 2's own
//! needs:
//!
//! 1. The [`Guard`] checks bad blocks, locks and partitions, and that the block keeps its generation.
//! 2. A cycle that nobody has asked for is logged, unless its page is known to be erased.
//! 3. The [`BlockTable`] is brought in line with the new content, or emptied if the cycle fails.

use super::{
    address::PageAddress,
    block_info::BlockInfo,
    decode::Decoder,
    failures::Failures,
    guard::{Guard, Purpose},
    lookahead::Lookahead,
    page_reader::PageReader,
    table::BlockTable,
};
use crate::{
    chip::{Link, Pipeline},
    ecc::{Bch, STRENGTH},
    error::{Error, Result},
    format::{Oob, PageData},
    generation::Generation,
    host::Log,
    locks::Locks,
    map::Map,
    page::{Block, Pages},
    protection::Protection,
    sector::SectorData,
};

/// What a [`BlockWriter`] borrows from its [`Flash`](super::Flash), apart from the chip.
pub(super) struct Context<'a, B> {
    pub(super) map: &'a Map,
    pub(super) decoder: &'a mut Decoder<B>,
    pub(super) table: &'a mut BlockTable,
    pub(super) failures: &'a mut Failures,
    pub(super) locks: &'a Locks,
    /// Whether an erase converts a block of sector format 1 to format 2.
    pub(super) format_2_enabled: bool,
}

/// What [`BlockWriter::write_page`] has done.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Written {
    /// At least one program cycle has been started.
    Programmed,
    /// The chip held the new content already.
    Skipped,
}

/// A series of program cycles. A cycle runs on after the call that starts it, so its failure is
/// reported by a later call, at the latest by [`BlockWriter::run`].
pub(super) struct BlockWriter<'a, L: Link, B> {
    pipeline: Pipeline<'a, L>,
    context: Context<'a, B>,
    lookahead: Lookahead,
    staged: u32,
}

impl<'a, L: Link, B: Bch> BlockWriter<'a, L, B> {
    /// Runs `work` with a writer, then verifies the last cycle and leaves the chip write-disabled.
    pub(super) fn run(
        pipeline: Pipeline<'a, L>,
        context: Context<'a, B>,
        work: &mut dyn FnMut(&mut Self) -> Result,
    ) -> Result {
        let mut writer = Self {
            pipeline,
            context,
            lookahead: Lookahead::EMPTY,
            staged: 0,
        };
        // Write Enable is also the command that shows whether the chip has been away.
        let result = writer.pipeline.enable().and_then(|()| {
            writer.revalidate();
            work(&mut writer)
        });
        writer.finish(result)
    }

    /// Ends the series of program cycles. A failure of the last cycle concerns an earlier page than
    /// `result` does, so that failure is the one returned.
    fn finish(self, result: Result) -> Result {
        let (context, last_cycle) = (self.context, self.pipeline.finish());
        let result = last_cycle.and(result);
        if let Err(Error::Worn(sector)) = result {
            let block = context.map.block(context.map.page(sector));
            context.failures.record_worn(block);
        }
        result
    }

    /// Drops the cached state if the chip may have lost power or been exchanged, or a program cycle
    /// has failed, since it was read. No [`PageAddress`] from before this call may be used after
    /// it.
    pub(super) fn revalidate(&mut self) {
        if self.context.table.revalidate(self.pipeline.epoch()) {
            self.lookahead = Lookahead::EMPTY;
        }
    }

    pub(super) fn map(&self) -> &'a Map {
        self.context.map
    }

    /// A reader of pages. Its first read waits for the running cycle.
    pub(super) fn reader(&mut self) -> PageReader<'_, B> {
        self.guard().reader
    }

    fn guard(&mut self) -> Guard<'_, B> {
        Guard {
            register: self.pipeline.protection().unwrap_or(Protection::NONE),
            reader: PageReader {
                map: self.context.map,
                decoder: self.context.decoder,
                source: &mut self.pipeline,
            },
            table: self.context.table,
            locks: self.context.locks,
        }
    }

    /// The state of `block`, including the effect of the cycle that may still be running.
    pub(super) fn info(&mut self, block: Block) -> Result<BlockInfo> {
        let mut guard = self.guard();
        guard.table.info_for_writing(&mut guard.reader, block)
    }

    /// Whether `block` has an unusable sector or a bad-block mark.
    pub(super) fn is_bad(&mut self, block: Block) -> Result<bool> {
        let mut guard = self.guard();
        guard.table.is_bad(&mut guard.reader, block)
    }

    /// Whether an erase converts `block` to sector format 2. A block that reaches out of a
    /// partition is not converted, because its pages would then move between the partitions'
    /// sectors.
    pub(super) fn converts(&self, block: Block) -> bool {
        self.context.format_2_enabled && !self.context.locks.is_shared(block)
    }

    /// Whether a write has found a worn sector in `block` since this was last asked.
    pub(super) fn take_worn(&mut self, block: Block) -> bool {
        self.context.failures.take_worn(block)
    }

    /// Fails if any of `pages` must not be programmed for `purpose`. Each cycle is checked in any
    /// case; this is for a caller that must not start what it cannot finish.
    pub(super) fn check(&mut self, mut pages: Pages, purpose: Purpose) -> Result {
        let mut guard = self.guard();
        pages.try_for_each(|page| guard.check(page, purpose))
    }

    /// Fails if the sector at `address` is one of the last that record its block's generation (its
    /// erase counter).
    pub(super) fn check_generation_survives(
        &mut self,
        address: PageAddress,
        purpose: Purpose,
    ) -> Result {
        self.guard().check_generation_survives(address, purpose)
    }

    /// Waits until the running cycle has ended and has been verified.
    pub(super) fn wait(&mut self) -> Result {
        self.pipeline.reader().map(drop)
    }

    /// How many sectors have been loaded for programming. When this number changes, all cycles that
    /// were started before have been verified.
    pub(super) fn staged(&self) -> u32 {
        self.staged
    }

    /// The out-of-band (OOB) bytes that the first of `pages` has now, or `None` if its sector
    /// predates the block's last erase. The OOB bytes of the next few pages are read along with
    /// them.
    pub(super) fn old_oob(&mut self, pages: Pages) -> Result<Option<Oob>> {
        let first = pages.peek();
        self.read_ahead(pages)?;
        Ok(first.and_then(|page| self.lookahead.get(page)))
    }

    fn read_ahead(&mut self, pages: Pages) -> Result {
        let Context {
            map,
            decoder,
            table,
            ..
        } = &mut self.context;
        let source = &mut self.pipeline;
        let mut reader = PageReader {
            map,
            decoder,
            source,
        };
        self.lookahead.fill(&mut reader, table, pages)
    }

    /// Programs those sectors of the page at `address` that do not hold `data` yet. `upcoming` are
    /// the pages that the caller will write next.
    #[inline(never)]
    pub(super) fn write_page(
        &mut self,
        address: PageAddress,
        data: &PageData,
        purpose: Purpose,
        upcoming: Pages,
    ) -> Result<Written> {
        let (map, format) = (self.map(), self.map().format());
        let old = self.lookahead.get(address.logical_page());
        let mut written = Written::Skipped;
        for (index, sector) in map.sectors(address.physical_page).enumerate() {
            let bytes = self.encode(address, index, data, purpose);
            // The ECC among the OOB bytes is a hash of the page, so few sectors have to be read to
            // be compared. A stale sector is written even for an erased page, as it has to be
            // before the block's last page is.
            let may_match = old.is_none_or(|old| format.same_head(index, &old, data));
            if !address.stale && may_match && self.pipeline.reader()?.holds(sector, &bytes)? {
                continue;
            }
            self.stage(address, &bytes, purpose)?;
            // Only now, between two cycles, can the array be read without a wait.
            self.read_ahead(upcoming.clone())?;
            self.launch(address, index, data, purpose)?;
            written = Written::Programmed;
        }
        Ok(written)
    }

    /// Programs sector `index` of the page at `address` with its share of `data`, whatever it holds.
    pub(super) fn program(
        &mut self,
        address: PageAddress,
        index: usize,
        data: &PageData,
        purpose: Purpose,
    ) -> Result {
        self.lookahead = Lookahead::EMPTY;
        let bytes = self.encode(address, index, data, purpose);
        self.stage(address, &bytes, purpose)?;
        self.launch(address, index, data, purpose)
    }

    /// Erases `block` in sector format 2, by programming the one sector (the erase marker) that
    /// gives it the state `info` and so a new generation.
    pub(super) fn program_marker(
        &mut self,
        block: Block,
        mut info: BlockInfo,
        purpose: Purpose,
    ) -> Result {
        let slot = info.generation.marker_slot();
        let address = info.address_of_slot(block, slot);
        self.program(address, 0, &self.map().format().blank(), purpose)?;
        info.stale.set(slot, false);
        info.valid.set(slot, true);
        if let Some(cached) = self.context.table.cached(self.context.map, block) {
            *cached = info;
        }
        Ok(())
    }

    /// The bytes that sector `index` of the page at `address` has when the page holds `data`.
    fn encode(
        &self,
        address: PageAddress,
        index: usize,
        data: &PageData,
        purpose: Purpose,
    ) -> SectorData {
        let mut bytes = self.map().format().split(data, index);
        // A mark is in format 1 in any block, so that the probe can find it without a scan.
        if purpose != Purpose::Mark {
            self.context
                .decoder
                .toggle_mask(self.map(), address, &mut bytes);
        }
        bytes
    }

    /// Checks that the sector may be programmed, loads `bytes`, and verifies the previous cycle.
    fn stage(&mut self, address: PageAddress, bytes: &SectorData, purpose: Purpose) -> Result {
        let mut guard = self.guard();
        guard.check(address.logical_page(), purpose)?;
        guard.check_generation_survives(address, purpose)?;
        if purpose.is_raw() {
            // Where format 2 exists, a sector's bytes are laid out as a page's.
            guard.check_raw_page(address, bytes)?;
        }
        self.pipeline.stage(bytes)?;
        self.staged = self.staged.wrapping_add(1);
        Ok(())
    }

    /// Starts the program cycle for the bytes that `stage` has loaded, and updates the cached state
    /// of the block.
    ///
    /// The cached state assumes that the cycle will succeed. A failure changes the chip's epoch (a
    /// counter of failures and power losses), so that the cache is emptied before it is next used.
    fn launch(
        &mut self,
        address: PageAddress,
        index: usize,
        data: &PageData,
        purpose: Purpose,
    ) -> Result {
        let map = self.map();
        let sector = map.sector(address.physical_page, index);
        // Stuck bits may use up half of what the ECC corrects. A raw page or a mark may have no ECC.
        let stuck_bits = match purpose {
            Purpose::RawWrite | Purpose::RawCopy | Purpose::Mark => 0,
            _ => (STRENGTH as u32 / 2) >> map.format().sectors.trailing_zeros(),
        };
        self.pipeline.launch(sector, stuck_bits)?;
        if purpose == Purpose::Maintenance && !address.stale {
            self.pipeline.host().warn(format_args!(
                "sector {sector} is damaged, perhaps by a power cut in an erase: rewriting it, so that it cannot hide later writes"
            ));
        }
        self.record(address, data, purpose);
        Ok(())
    }

    /// Updates the cached state of the block, for a sector at `address` that now holds `data`.
    fn record(&mut self, address: PageAddress, data: &PageData, purpose: Purpose) {
        let Context {
            map,
            decoder,
            table,
            ..
        } = &mut self.context;
        let (page, slot) = (address.physical_page, address.slot());
        let block = map.block(page);
        if matches!(purpose, Purpose::Mark | Purpose::Scrub) {
            table.invalidate_mark(block);
        }
        let stays_true = purpose == Purpose::Erase
            && !map.allows_format_2()
            && table.is_known_format_1(map, page);
        match (purpose, table.cached(map, block)) {
            _ if stays_true => (),
            (Purpose::Mark | Purpose::Scrub, _)
            | (Purpose::Erase | Purpose::RawWrite | Purpose::RawCopy, None) => {
                table.invalidate_info(map, page);
            }
            (_, Some(info)) if info.generation == address.generation => {
                let is_valid = address.generation != Generation::FORMAT_1
                    && (matches!(purpose, Purpose::Write | Purpose::Erase)
                        || decoder.codec.is_correctable(data));
                info.valid.set(slot, is_valid);
                info.stale.set(slot, false);
                info.torn_markers.set(slot, false);
                info.possible_markers.set(slot, false);
            }
            _ => (),
        }
    }
}
