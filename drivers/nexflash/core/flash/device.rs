// SPDX-License-Identifier: GPL-2.0

//! A chip together with its map, its block table and its locks.

use core::ops::Range;

use super::{
    decode::Decoder,
    failures::Failures,
    guard::Guard,
    marks::{mark_block, scrub_block},
    page_reader::PageReader,
    read::Read,
    rewrite::Rewrite,
    table::BlockTable,
    writer::{BlockWriter, Context, Written},
};
use crate::{
    bitset::BitSet,
    chip::{Chip, Heap, Link, ProbeError},
    ecc::Bch,
    error::{Error, Result},
    generation::Generation,
    host::{Log, Memory, Time},
    locks::Locks,
    map::{Layout, Map},
    page::{Block, Page},
    protection::Protection,
};

/// How long after the chip's last answer [`Flash::check_bad`] does not ask it again. File systems
/// query all blocks in a row, and no module can be taken to another board in this time.
const PRESENCE_NS: u64 = 1_000_000;

/// What is kept about the pages and blocks. It is one allocation, which the heap rounds up only once.
struct BlockState {
    table: BlockTable,
    failures: Failures,
    locks: Locks,
}

impl BlockState {
    /// As a constant, the initial state is copied to the heap without using the stack.
    const INITIAL: Self = Self {
        table: BlockTable::EMPTY,
        failures: Failures::NONE,
        locks: Locks::NONE,
    };
}

/// A NexFlash chip, presented as a NAND-like device with pages, erase blocks and bad blocks.
pub struct Flash<L: Link, B> {
    chip: Chip<L>,
    map: Heap<L, Map>,
    decoder: Heap<L, Decoder<B>>,
    state: Heap<L, BlockState>,
    format_2_enabled: bool,
    skipped: u64,
    /// When [`Flash::check_bad`] last had an answer from the chip, in nanoseconds.
    last_presence_check: Option<u64>,
}

impl<L: Link, B: Bch> Flash<L, B> {
    /// Takes over an identified chip, and reads the bad-block marks of all its blocks.
    pub fn new(chip: Chip<L>, bch: B, layout: Layout) -> Result<Self, ProbeError> {
        let failed = |error| ProbeError::Failed("scan for bad blocks", error);
        let (part, restricted) = (chip.info().part, &chip.info().dis.restricted);
        let mut flash = Self {
            map: L::Host::allocate(|| Map::new(part, layout, restricted)).map_err(failed)?,
            decoder: L::Host::allocate(|| Decoder::new(bch, part.format)).map_err(failed)?,
            state: L::Host::allocate(|| BlockState::INITIAL).map_err(failed)?,
            chip,
            format_2_enabled: false,
            skipped: 0,
            last_presence_check: None,
        };
        flash
            .inspect(|guard| guard.table.read_marks(&mut guard.reader))
            .map_err(failed)?;
        Ok(flash)
    }

    /// The chip, for its identity, its counters and its configuration.
    pub fn chip(&mut self) -> &mut Chip<L> {
        &mut self.chip
    }

    /// The map, which gives the device's geometry and the sectors of each page.
    pub fn map(&self) -> &Map {
        &self.map
    }

    /// How many pages were not programmed because they held the right bytes already.
    pub fn skipped(&self) -> u64 {
        self.skipped
    }

    /// Makes each later erase convert its block to sector format 2 (in which an erase programs only
    /// one sector), unless the block reaches out of a partition. Returns false, and changes
    /// nothing, if the map does not allow format 2.
    pub fn enable_format_2(&mut self) -> bool {
        self.format_2_enabled = self.map.allows_format_2();
        self.format_2_enabled
    }

    /// Whether erases convert blocks to sector format 2, in which an erase programs only one
    /// sector.
    pub fn is_format_2_enabled(&self) -> bool {
        self.format_2_enabled
    }

    /// Whether `block` is in sector format 2. In the direct map (one page per block), whether its
    /// sector lies in a block that is in format 2 under the packed map (32 pages per block), so
    /// that it cannot be written.
    pub fn is_in_format_2(&mut self, block: Block) -> Result<bool> {
        let page = Page(self.map.pages(block).0.start);
        self.inspect(|Guard { reader, table, .. }| match reader.map.layout() {
            Layout::Packed => Ok(table.info(reader, block)?.generation != Generation::FORMAT_1),
            Layout::Direct => table.is_in_format_2_when_packed(reader, page),
        })
    }

    /// Drops all that is known of the chip. Call this after others may have used it, as firmware
    /// may during a system sleep.
    pub fn invalidate_state(&mut self) {
        self.chip.invalidate_state();
    }

    /// Runs `work`, which only reads, with the cached state of the blocks up to date as far as is
    /// known.
    fn inspect<T>(&mut self, work: impl FnOnce(&mut Guard<'_, B>) -> Result<T>) -> Result<T> {
        self.chip.recover_if_needed()?;
        self.state.table.revalidate(self.chip.epoch());
        let register = self.register();
        let BlockState { table, locks, .. } = &mut *self.state;
        work(&mut Guard {
            register,
            reader: PageReader {
                map: &self.map,
                decoder: &mut self.decoder,
                source: &mut self.chip.pipeline(),
            },
            table,
            locks,
        })
    }

    /// Runs `work`, which may program sectors.
    fn change(&mut self, work: &mut dyn FnMut(&mut BlockWriter<'_, L, B>) -> Result) -> Result {
        let BlockState {
            table,
            failures,
            locks,
        } = &mut *self.state;
        let context = Context {
            map: &self.map,
            decoder: &mut self.decoder,
            table,
            failures,
            locks,
            format_2_enabled: self.format_2_enabled,
        };
        BlockWriter::run(self.chip.pipeline(), context, work)
    }

    /// Reads at least one more page of `job`, unless it is done.
    pub fn read(&mut self, job: &mut Read<'_>) -> Result {
        let start = job.position.clone();
        let step = |flash: &mut Self, job: &mut Read<'_>| {
            flash.inspect(|guard| job.advance(&mut guard.reader, guard.table))
        };
        let mut result = step(self, job);
        // A chip that has been away is noticed only by the first command, and by then the old
        // table has chosen the sectors. The second try starts right after the chip has answered.
        if self.state.table.revalidate(self.chip.epoch()) {
            job.position = start.clone();
            result = result.and_then(|()| step(self, job));
        }
        job.log_unreadable(&self.map, &mut self.chip.pipeline());

        for page in start.rest.take_while(|&page| Some(page) != job.next_page()) {
            self.state
                .failures
                .record_read(self.map.block(page), Ok(()));
        }
        if let (Err(_), Some(page)) = (result, job.next_page()) {
            self.state
                .failures
                .record_read(self.map.block(page), result);
        }
        result
    }

    /// Goes on with a write or an erase until it is done, or until `is_wanted` returns true after a
    /// step because another thread is waiting for the chip. If a page of a new job is locked or in a
    /// bad block, the job fails before it changes any page.
    pub fn rewrite(&mut self, job: &mut Rewrite<'_>, is_wanted: &dyn Fn() -> bool) -> Result {
        let Some(first) = job.next_page() else {
            return Ok(());
        };
        let mut skipped = 0;
        let result = self.change(&mut |writer| loop {
            skipped += u64::from(job.advance(writer)? == Written::Skipped);
            if job.next_page().is_none() || is_wanted() {
                return Ok(());
            }
            writer.revalidate();
        });
        self.skipped += skipped;
        self.state
            .failures
            .record_write(self.map.block(first), result);
        result.inspect(|()| job.commit())
    }

    /// Whether `block` had a bad-block mark or an unusable sector when it was last looked at. This
    /// sends nothing to the chip.
    pub fn is_bad(&self, block: Block) -> bool {
        self.state.table.was_bad(block)
    }

    /// Whether `block` has a bad-block mark or an unusable sector. The mark is read again if the
    /// chip may have lost power or been exchanged. If the chip does not answer, the last known
    /// result stands, because file systems take an error from this query for a bad block.
    pub fn check_bad(&mut self, block: Block) -> bool {
        let now = self.chip.host().now_ns();
        let is_recent = |then: u64| now.saturating_sub(then) < PRESENCE_NS;
        if !self.last_presence_check.is_some_and(is_recent) {
            self.last_presence_check = self.chip.status().ok().map(|_| now);
        }
        let answers = self.last_presence_check.is_some();
        let found =
            answers.then(|| self.inspect(|guard| guard.table.is_bad(&mut guard.reader, block)));
        found.and_then(Result::ok).unwrap_or(self.is_bad(block))
    }

    /// Marks `block` bad, and returns whether it was good before.
    ///
    /// If the last operation on the block failed for a cause that says nothing about the block, such
    /// as a bus error, this fails once with that error.
    pub fn mark_bad(&mut self, block: Block) -> Result<bool> {
        if self.check_bad(block) {
            return Ok(false);
        }
        if self.state.locks.is_shared(block) {
            return Err(Error::SharedBlock(block));
        }
        self.state.failures.check_transient_error(block)?;
        self.change(&mut |writer| mark_block(writer, block))?;
        let number = block.number();
        self.chip
            .host()
            .info(format_args!("block {number} is marked bad"));
        Ok(true)
    }

    /// Writes the erased pattern of sector format 1 to every sector of `block`. That leaves none of
    /// its old data, and makes a marked block good again. Fails for a block with an unusable
    /// sector.
    pub fn scrub(&mut self, block: Block) -> Result {
        let was_bad = self.is_bad(block);
        self.change(&mut |writer| scrub_block(writer, block))?;
        if was_bad {
            let number = block.number();
            self.chip
                .host()
                .info(format_args!("block {number} is good again"));
        }
        Ok(())
    }

    /// Sets the byte ranges of all partitions, which decide what a lock and a bad-block mark may
    /// touch.
    pub fn set_partitions(&mut self, partitions: &[Range<u64>]) {
        self.state.locks.set_partitions(&self.map, partitions);
    }

    /// Sets the byte ranges of the partitions that can be written. Call this after each call of
    /// [`Flash::set_partitions`]. Until the first call, no partition counts as read-only.
    pub fn set_writable_partitions(&mut self, partitions: &[Range<u64>]) {
        self.state
            .locks
            .set_writable_partitions(&self.map, partitions);
    }

    /// The range that the configuration register protected when it was last read.
    fn register(&self) -> Protection {
        self.chip.protection().unwrap_or(Protection::NONE)
    }

    /// Reads the protected range from the configuration register.
    fn read_register(&mut self) -> Result<Protection> {
        self.chip.protection().ok_or(Error::NoTable)?;
        self.chip.reload_config().map(|()| self.register())
    }

    /// Whether every page that `bytes` touches is locked, or the /WP pin protects the whole chip.
    pub fn is_locked(&mut self, bytes: &Range<u64>) -> Result<bool> {
        self.read_register()?;
        let mut pages = self.map.touching(bytes).ok_or(Error::OutOfRange)?;
        let locked = self
            .inspect(|guard| pages.try_fold(true, |all, page| Ok(all && guard.is_locked(page)?)))?;
        Ok(locked || self.chip.is_wp_pin_low()?)
    }

    /// The pages that the driver keeps locked but the chip's register does not protect. These locks
    /// end when the driver is unbound.
    pub fn volatile_locks(&self) -> BitSet {
        self.state.locks.volatile(&self.map, self.register())
    }

    /// Locks or unlocks the pages that `bytes` touches. Without partitions, the range grows to one
    /// that the configuration register can hold. With partitions it is exact.
    pub fn set_lock(&mut self, bytes: &Range<u64>, lock: bool) -> Result {
        let old = self.read_register()?;
        let pages = self.map.touching(bytes).ok_or(Error::OutOfRange)?;
        self.state.locks.adopt(&self.map, old);
        let locked = self.state.locks.locked.clone();
        let volatile = self.volatile_locks();
        let new = self.state.locks.change(&self.map, old, pages, lock);
        if new != old {
            self.chip
                .protect(new)
                .inspect_err(|_| self.state.locks.locked.clone_from(&locked))?;
            self.chip.host().info(format_args!("locked sectors: {new}"));
        }
        self.report_volatile_locks(&volatile);
        Ok(())
    }

    #[inline(never)]
    fn report_volatile_locks(&mut self, before: &BitSet) {
        let now = self.volatile_locks();
        if !now.is_empty() && now != *before {
            self.chip.host().info(format_args!(
                "pages locked only until the driver is unbound or the power goes: {now}"
            ));
        }
    }
}
