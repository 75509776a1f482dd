// SPDX-License-Identifier: GPL-2.0

//! A chip with its map, its bad blocks and its locks.

use core::ops::Range;

use super::{
    badblocks::{mark_pages, BadBlocks},
    pager::Pager,
    read::Read,
    rewrite::Rewrite,
};
use crate::{
    chip::{Chip, Refusal},
    ecc::Bch,
    fault::{Fault, Outcome},
    host::Host,
    locks::Locks,
    map::{Layout, Map},
    page::{Block, Page},
    protection::Protection,
    set::Set,
};

/// A NAND-like device.
pub struct Flash<H: Host, B> {
    chip: Chip<H>,
    pager: Pager<B>,
    bad: H::Box<BadBlocks>,
    locks: H::Box<Locks>,
    skipped: u64,
}

impl<H: Host, B: Bch> Flash<H, B> {
    /// Builds the bad-block table.
    #[inline(never)]
    pub fn new(mut chip: Chip<H>, bch: B, layout: Layout) -> Result<Self, Refusal> {
        let failed = |fault| Refusal::Failed("scan for bad blocks", fault);
        let map = Map::new(chip.papers().part, layout, &chip.papers().dis.restricted);
        let mut pager = Pager::new(map, bch);
        let mut bad = allocate::<H, BadBlocks>().map_err(failed)?;
        bad.scan(&mut pager, &mut chip.reader()).map_err(failed)?;
        Ok(Self {
            chip,
            pager,
            bad,
            locks: allocate::<H, Locks>().map_err(failed)?,
            skipped: 0,
        })
    }

    /// The chip underneath.
    pub fn chip(&mut self) -> &mut Chip<H> {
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

    /// Reads the next page of a job.
    pub fn read(&mut self, job: &mut Read<'_>) -> Outcome {
        let page = job.next_page();
        let result = job.advance(&mut self.pager, &mut self.chip.reader());
        self.witness(page, result)
    }

    /// Goes on with a job until it is done or, after any page, the chip `is_wanted` by others. If
    /// a page of a new job is protected or in a bad block, it changes none.
    pub fn rewrite(&mut self, job: &mut Rewrite<'_>, is_wanted: &dyn Fn() -> bool) -> Outcome {
        let Some(first) = job.next_page() else {
            return Ok(());
        };
        let Self {
            chip,
            pager,
            bad,
            locks,
            skipped,
        } = self;
        let guard = Guard { bad, locks };
        if job.taken == 0 {
            job.rest
                .clone()
                .try_for_each(|page| guard.check(&pager.map, chip.protection(), page))?;
        }
        let mut run = chip.run();
        let mut result = run.enable();
        while let (Ok(()), Some(page)) = (result, job.next_page()) {
            // Others may have had a turn since the first check.
            result = guard
                .check(&pager.map, run.protection(), page)
                .and_then(|()| {
                    *skipped += u64::from(job.advance(pager, &mut run)?);
                    Ok(())
                });
            if is_wanted() {
                break;
            }
        }
        // A failure of the last cycle belongs to an earlier page than any other.
        let result = run.finish().and(result).inspect(|()| job.rest_assured());
        self.witness(Some(first), result)
    }

    fn witness(&mut self, page: Option<Page>, result: Outcome) -> Outcome {
        if let Some(page) = page {
            self.bad.witness(self.pager.map.block(page), result);
        }
        result
    }

    /// Whether a block is marked, or holds an unusable sector.
    pub fn is_bad(&self, block: Block) -> bool {
        self.bad.contains(block)
    }

    /// Marks a block bad, and tells whether it was good. This is refused once if the last call on
    /// the block has failed for a cause that says nothing about it.
    pub fn mark_bad(&mut self, block: Block) -> Outcome<bool> {
        if self.is_bad(block) {
            return Ok(false);
        }
        if self.locks.is_shared(block) {
            return Err(Fault::SharedBlock(block));
        }
        let (map, protection) = (&self.pager.map, self.chip.protection());
        let guard = Guard {
            bad: &self.bad,
            locks: &self.locks,
        };
        let mut checks = mark_pages(map, block).map(|page| guard.check(map, protection, page));
        checks.next().transpose()?;
        let open = 1 + checks.take_while(Outcome::is_ok).count();
        self.bad
            .mark(&mut self.pager, &mut self.chip, block, open)?;
        self.chip
            .host()
            .inform(format_args!("block {} is marked bad", block.number()));
        Ok(true)
    }

    /// Erases a marked block, which makes it good again. One with an unusable sector stays bad.
    pub fn revive(&mut self, block: Block) -> Outcome {
        let (map, register) = (&self.pager.map, self.register());
        for page in map.pages(block) {
            if let Some(sector) = map.sectors(page).find(|&sector| !map.is_usable(sector)) {
                return Err(Fault::BadBlock(sector));
            }
            if self.locks.is_locked(map, register, page) {
                return Err(Fault::Locked(map.sector(page, 0)));
            }
        }
        self.bad.unmark(&mut self.pager, &mut self.chip, block)?;
        self.chip
            .host()
            .inform(format_args!("block {} is good again", block.number()));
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
    fn read_register(&mut self) -> Outcome<Protection> {
        self.chip.protection().ok_or(Fault::NoTable)?;
        Ok(self.chip.configuration()?.protection)
    }

    /// Whether all of `bytes` is protected.
    pub fn is_locked(&mut self, bytes: &Range<u64>) -> Outcome<bool> {
        let register = self.read_register()?;
        let mut pages = self.map().touching(bytes).ok_or(Fault::OutOfRange)?;
        Ok(
            pages.all(|page| self.locks.is_locked(self.map(), register, page))
                || self.chip.is_held_protected()?,
        )
    }

    /// The locked pages that the register does not cover.
    pub fn volatile_locks(&self) -> Set {
        self.locks.volatile(self.map(), self.register())
    }

    /// Locks or unlocks at least `bytes`, and on a partitioned chip no more.
    #[inline(never)]
    pub fn set_lock(&mut self, bytes: &Range<u64>, lock: bool) -> Outcome {
        let old = self.read_register()?;
        let pages = self.map().touching(bytes).ok_or(Fault::OutOfRange)?;
        self.locks.adopt(&self.pager.map, old);
        let (locked, volatile) = (self.locks.locked.clone(), self.volatile_locks());
        let new = self.locks.change(&self.pager.map, old, pages, lock);
        if new != old {
            self.chip
                .protect(new)
                .inspect_err(|_| self.locks.locked = locked)?;
            self.chip
                .host()
                .inform(format_args!("locked sectors: {new}"));
        }
        let now = self.volatile_locks();
        if !now.is_empty() && now != volatile {
            self.chip.host().inform(format_args!(
                "pages locked only until the driver is unbound or the power goes: {now}"
            ));
        }
        Ok(())
    }
}

/// Kept out of line, so that the value's stay on the stack is short.
#[inline(never)]
fn allocate<H: Host, T: Default>() -> Outcome<H::Box<T>> {
    H::allocate(T::default())
}

/// What may forbid a write.
struct Guard<'a> {
    bad: &'a BadBlocks,
    locks: &'a Locks,
}

impl Guard<'_> {
    fn check(&self, map: &Map, register: Option<Protection>, page: Page) -> Outcome {
        if self.bad.contains(map.block(page)) {
            return Err(Fault::BadBlock(map.sector(page, 0)));
        }
        match self
            .locks
            .is_locked(map, register.unwrap_or(Protection::NONE), page)
        {
            true => Err(Fault::Locked(map.sector(page, 0))),
            false => Ok(()),
        }
    }
}
