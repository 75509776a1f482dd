// SPDX-License-Identifier: GPL-2.0

//! A chip with its map, its bad blocks and its locks.

use core::ops::Range;

use super::{
    badblocks::{BadBlocks, Call},
    census::Census,
    guard::{straddled, Guard},
    pager::Pager,
    read::Read,
    renewal::Renewal,
    rewrite::Rewrite,
    survey::Survey,
};
use crate::{
    bitset::BitSet,
    chip::{Chip, Heap, Link, ProbeError},
    ecc::Bch,
    error::{Error, Result},
    generation::Generation,
    host::{Log, Memory},
    locks::Locks,
    map::{Layout, Map},
    page::{Block, Page},
    protection::Protection,
};

/// A NAND-like device.
pub struct Flash<L: Link, B> {
    chip: Chip<L>,
    pager: Heap<L, Pager<B>>,
    census: Heap<L, Census>,
    bad: Heap<L, BadBlocks>,
    locks: Heap<L, Locks>,
    upgrades: bool,
    skipped: u64,
}

impl<L: Link, B: Bch> Flash<L, B> {
    /// Builds the bad-block table.
    #[inline(never)]
    pub fn new(mut chip: Chip<L>, bch: B, layout: Layout) -> Result<Self, ProbeError> {
        let failed = |fault| ProbeError::Failed("scan for bad blocks", fault);
        let map = Map::new(chip.info().part, layout, &chip.info().dis.restricted);
        let mut pager = L::Host::allocate(|| Pager::new(map, bch)).map_err(failed)?;
        let mut bad = L::Host::allocate(|| BadBlocks::NONE).map_err(failed)?;
        bad.scan(&mut pager, &mut chip.reader()).map_err(failed)?;
        Ok(Self {
            chip,
            pager,
            bad,
            census: L::Host::allocate(|| Census::EMPTY).map_err(failed)?,
            locks: L::Host::allocate(|| Locks::NONE).map_err(failed)?,
            upgrades: false,
            skipped: 0,
        })
    }

    /// The chip underneath.
    pub fn chip(&mut self) -> &mut Chip<L> {
        &mut self.chip
    }

    /// Its geometry.
    pub fn map(&self) -> &Map {
        &self.pager.map
    }

    /// How many pages were not programmed because they held the right bytes already.
    pub fn skipped(&self) -> u64 {
        self.skipped
    }

    /// From now on an erase puts its block into format 2, unless the block reaches out of a
    /// partition. Returns false if the map does not allow that.
    pub fn adopt_format_2(&mut self) -> bool {
        self.upgrades = self.map().allows_format_2();
        self.upgrades
    }

    /// Whether it does.
    pub fn has_adopted_format_2(&self) -> bool {
        self.upgrades
    }

    /// Whether a block is in format 2.
    pub fn is_in_format_2(&mut self, block: Block) -> Result<bool> {
        Ok(self.survey(block)?.generation != Generation::ORIGINAL)
    }

    fn survey(&mut self, block: Block) -> Result<Survey> {
        self.census
            .survey(&mut self.pager, &mut self.chip.reader(), block)
    }

    /// For when firmware has had the chip, as during a system sleep.
    pub fn invalidate_state(&mut self) {
        self.chip.invalidate_state();
        self.census.forget_all();
    }

    /// Reads the next pages of a job: one at least.
    pub fn read(&mut self, job: &mut Read<'_>) -> Result {
        let pages = job.rest.clone();
        let result = job.advance(&mut self.pager, &mut self.census, &mut self.chip.reader());
        let map = &self.pager.map;
        for page in pages.take_while(|&page| Some(page) != job.next_page()) {
            self.bad.witness(Call::Read, map.block(page), Ok(()));
        }
        if let (Err(_), Some(page)) = (result, job.next_page()) {
            self.bad.witness(Call::Read, map.block(page), result);
        }
        result
    }

    /// Goes on with a job until it is done or, after any step, the chip `is_wanted` by others. If
    /// a page of a new job is protected or in a bad block, it changes none.
    pub fn rewrite(&mut self, job: &mut Rewrite<'_>, is_wanted: &dyn Fn() -> bool) -> Result {
        let Some(first) = job.next_page() else {
            return Ok(());
        };
        let split = self.split(self.register());
        if let (0, Ok(split)) = (job.taken, split) {
            let (guard, register) = (self.guard(split), self.chip.protection());
            let mut pages = job.rest.clone();
            pages.try_for_each(|page| guard.check(self.map(), register, page))?;
        }
        let mut last = first;
        let result = split.and_then(|split| self.run(job, split, &mut last, is_wanted));
        let map = &self.pager.map;
        if result.is_err() {
            for block in map.block(first).number()..=map.block(last).number() {
                self.census.record(Block(block), None);
            }
        }
        if let Err(Error::Worn(sector)) = result {
            self.census.set_ailing(map.block(map.page(sector)), true);
        }
        self.bad.witness(Call::Change, map.block(first), result);
        result
    }

    /// One run of cycles. `last` follows the page that it has got to.
    fn run(
        &mut self,
        job: &mut Rewrite<'_>,
        split: Option<Block>,
        last: &mut Page,
        is_wanted: &dyn Fn() -> bool,
    ) -> Result {
        let (bad, locks) = (&*self.bad, &*self.locks);
        let guard = Guard { bad, locks, split };
        let mut run = self.chip.pipeline();
        let mut result = run.enable();
        while let (Ok(()), Some(page)) = (result, job.next_page()) {
            let map = &self.pager.map;
            // Others may have had a turn since the first check.
            result = job
                .reach(map)
                .try_for_each(|page| guard.check(map, run.protection(), page));
            let block = map.block(page);
            let mut work = Renewal {
                pager: &mut self.pager,
                census: &mut self.census,
                run: &mut run,
                block,
            };
            *last = page;
            let upgrade = self.upgrades && !locks.is_shared(block);
            result = result
                .and_then(|()| job.advance(&mut work, upgrade))
                .map(|skipped| self.skipped += u64::from(skipped));
            if is_wanted() {
                break;
            }
        }
        // A failure of the last cycle belongs to an earlier page than any other.
        run.finish().and(result).inspect(|()| job.rest_assured())
    }

    /// See [`Guard::split`].
    fn split(&mut self, register: Protection) -> Result<Option<Block>> {
        match straddled(self.map(), register) {
            Some(block) if self.is_in_format_2(block)? => Ok(Some(block)),
            _ => Ok(None),
        }
    }

    fn guard(&self, split: Option<Block>) -> Guard<'_> {
        Guard {
            bad: &self.bad,
            locks: &self.locks,
            split,
        }
    }

    /// Whether a block is marked, or holds an unusable sector.
    pub fn is_bad(&self, block: Block) -> bool {
        self.bad.contains(block)
    }

    /// Marks a block bad, and tells whether it was good. This is refused once if the last call on
    /// the block has failed for a cause that says nothing about it.
    pub fn mark_bad(&mut self, block: Block) -> Result<bool> {
        if self.is_bad(block) {
            return Ok(false);
        }
        if self.locks.is_shared(block) {
            return Err(Error::SharedBlock(block));
        }
        self.bad.hear_excuse(block)?;
        let split = self.split(self.register())?;
        let (map, protection, guard) = (self.map(), self.chip.protection(), self.guard(split));
        let mut checks = map
            .pages(block)
            .map(|page| guard.check(map, protection, page));
        checks.next().transpose()?;
        let open = 1 + checks.take_while(Result::is_ok).count();
        let is_open = open == map.pages(block).count();
        let survey = self.survey(block)?;
        let settled = match is_open && survey.suspect != 0 {
            true => self.settle(block, survey),
            false => Ok(()),
        };
        self.census.record(block, None);
        settled?;
        self.bad
            .mark(&mut self.pager, &mut self.chip, (block, survey), open)?;
        self.chip
            .host()
            .inform(format_args!("block {} is marked bad", block.number()));
        Ok(true)
    }

    /// Keeps a block that is to be marked in its generation, or the marked sector would pass for
    /// another page. A sector that has worn out is no reason to leave the block unmarked.
    #[inline(never)]
    fn settle(&mut self, block: Block, mut survey: Survey) -> Result {
        let mut run = self.chip.pipeline();
        let mut work = Renewal {
            pager: &mut self.pager,
            census: &mut self.census,
            run: &mut run,
            block,
        };
        let result = work.spoil_suspects(&mut survey);
        match run.finish().and(result) {
            Err(Error::Worn(_) | Error::Ignored(_)) => Ok(()),
            result => result,
        }
    }

    /// Writes the erased pattern of format 1 over all of a block, which leaves none of its old data
    /// and makes a marked block good again. One with an unusable sector stays bad.
    pub fn revive(&mut self, block: Block) -> Result {
        let (map, register) = (&self.pager.map, self.register());
        for page in map.pages(block) {
            if let Some(sector) = map.sectors(page).find(|&sector| !map.is_usable(sector)) {
                return Err(Error::BadBlock(sector));
            }
            if self.locks.is_locked(map, register, page) {
                return Err(Error::Locked(map.sector(page, 0)));
            }
        }
        let was_bad = self.is_bad(block);
        self.census.record(block, None);
        self.bad.unmark(&mut self.pager, &mut self.chip, block)?;
        if was_bad {
            let number = block.number();
            self.chip
                .host()
                .inform(format_args!("block {number} is good again"));
        }
        Ok(())
    }

    /// Takes the bytes of each partition, which decide what a lock and a mark may touch.
    pub fn set_partitions(&mut self, partitions: &[Range<u64>]) {
        self.locks.set_partitions(&self.pager.map, partitions);
    }

    fn register(&self) -> Protection {
        self.chip.protection().unwrap_or(Protection::NONE)
    }

    /// Reads the protected range anew.
    fn read_register(&mut self) -> Result<Protection> {
        self.chip.protection().ok_or(Error::NoTable)?;
        self.chip.refresh().map(|()| self.register())
    }

    /// Whether all of `bytes` is protected.
    pub fn is_locked(&mut self, bytes: &Range<u64>) -> Result<bool> {
        let register = self.read_register()?;
        let mut pages = self.map().touching(bytes).ok_or(Error::OutOfRange)?;
        let split = self.split(register)?;
        let locked = pages.all(|page| self.guard(split).is_locked(self.map(), register, page));
        Ok(locked || self.chip.is_held_protected()?)
    }

    /// The locked pages that the register does not cover.
    pub fn volatile_locks(&self) -> BitSet {
        self.locks.volatile(self.map(), self.register())
    }

    /// Locks or unlocks at least `bytes`, and on a partitioned chip no more.
    #[inline(never)]
    pub fn set_lock(&mut self, bytes: &Range<u64>, lock: bool) -> Result {
        let old = self.read_register()?;
        let pages = self.map().touching(bytes).ok_or(Error::OutOfRange)?;
        self.locks.adopt(&self.pager.map, old);
        let locked = self.locks.locked.clone();
        let volatile = self.volatile_locks();
        let new = self.locks.change(&self.pager.map, old, pages, lock);
        if new != old {
            self.chip
                .protect(new)
                .inspect_err(|_| self.locks.locked.clone_from(&locked))?;
            self.chip
                .host()
                .inform(format_args!("locked sectors: {new}"));
        }
        self.report_volatile_locks(&volatile);
        Ok(())
    }

    #[inline(never)]
    fn report_volatile_locks(&mut self, before: &BitSet) {
        let now = self.volatile_locks();
        if !now.is_empty() && now != *before {
            self.chip.host().inform(format_args!(
                "pages locked only until the driver is unbound or the power goes: {now}"
            ));
        }
    }
}
