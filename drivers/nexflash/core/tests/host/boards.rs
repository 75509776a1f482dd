// SPDX-License-Identifier: GPL-2.0

//! The model test: one erase block of a removable module, under random work with power cuts.
//!
//! Two boards take turns with the module, and their drivers stay bound while it is away. A board has
//! either map and either format, and may have partitions and locks that end inside the block. The
//! work is writes with and without an ECC, erases, marks and their removal, and sectors that other
//! firmware writes. Sectors that a cut has left weak change between any two steps.
//!
//! After each step, every page must read as [`Promise`] allows, and no sector that the step had no
//! right to may have been programmed. `CUTS=N` goes on until there have been that many cuts, and
//! `TRACE=1` prints each step.

use std::{collections::BTreeMap, env, fmt, ops::Range, sync::LazyLock};

use nexflash::{
    flash::{Mode, Progress, Read, Request, Snapshot},
    generation::Generation,
    map::{Layout, Map},
    page::Block,
    Error,
};

use crate::{
    bch::Bch,
    bystanders::marker_lookalike,
    model::{Tear, TEARS, WEAK_TEARS},
    observer::Observer,
    promise::{Promise, BLANK},
    random::{cases, cases_until, Random},
    rig::{data_at, erase, read, write_data, write_raw, Flash, Rig},
    work::{sparse, Work, PAGES},
};

const STEPS: usize = 600;

static TRACE: LazyLock<bool> = LazyLock::new(|| env::var_os("TRACE").is_some());

/// The byte offset of the block under test. The block lies away from the chip's ends, so that its
/// locks are kept by the driver and not by the chip's register.
const START: u64 = 2 * 512 * PAGES as u64;

fn offset(page: usize) -> u64 {
    START + 512 * page as u64
}

fn bytes(pages: &Range<usize>) -> Range<u64> {
    offset(pages.start)..offset(pages.end)
}

/// What a run of the model test draws from.
#[derive(Clone, Copy, PartialEq)]
enum Mix {
    Everything,
    /// Only cuts that leave a few bits showing, in a block that has been erased more than 32 times.
    /// With everything drawn, a block is back in format 1 before many such cuts have happened.
    LateGenerations,
}

/// One board's driver, bound to the removable flash module under test.
struct Board {
    flash: Flash,
    direct: bool,
    format_2: bool,
    /// Whether a partition ends inside the block under test.
    shared: bool,
    /// Whether the driver has stayed bound through a power cut of the module.
    saw_cut: bool,
    locked: Range<usize>,
    read_only: Range<usize>,
}

impl Board {
    /// `format_2_odds` is the chance, in eighths, that the board has format 2 enabled.
    fn boot(rig: &mut Rig, mix: Mix, format_2_odds: usize, random: &mut Random) -> Self {
        let direct = random.one_in(24) && mix == Mix::Everything;
        rig.layout = if direct {
            Layout::Direct
        } else {
            Layout::Packed
        };
        let mut flash = rig.boot();
        let format_2 = random.below(8) < format_2_odds && flash.enable_format_2();
        let (mut locked, mut read_only, mut shared) = (0..0, 0..0, false);
        if !direct && random.one_in(6) {
            let edge = 1 + random.below(PAGES - 1);
            let (low, high) = (0..offset(edge), offset(edge)..flash.map().size());
            let side = if random.one_in(2) {
                0..edge
            } else {
                edge..PAGES
            };
            shared = random.one_in(2);
            if shared {
                flash.set_partitions(&[low.clone(), high.clone()]);
                if !random.one_in(3) {
                    flash.set_writable_partitions(&[if side.start == 0 { high } else { low }]);
                    read_only = side;
                }
            } else {
                flash.set_partitions(&[0..START, START..high.end]);
                flash.set_lock(&bytes(&side), true).unwrap();
                locked = side;
            }
        }
        Self {
            flash,
            direct,
            format_2,
            shared,
            saw_cut: false,
            locked,
            read_only,
        }
    }

    fn protects(&self, page: usize) -> bool {
        self.locked.contains(&page) || self.read_only.contains(&page)
    }

    fn converts(&self) -> bool {
        self.format_2 && !self.shared
    }
}

/// The history of one flash module from the factory on, and the results that reads of it must give.
struct Life<'a> {
    rig: Rig,
    mix: Mix,
    random: &'a mut Random,
    map: Map,
    block: Block,
    /// The numbers of the sectors of the block under test.
    sectors: Vec<usize>,
    /// The two boards between which the flash module is moved: the one that has it now, and the
    /// other.
    boards: [Board; 2],
    format_2_odds: usize,
    /// How often in 100 steps the model test sets or removes a bad-block mark.
    marks: usize,
    raw_writes: usize,
    pages: Vec<Promise>,
    /// Whether the block is bad, or `None` after a power cut while its bad-block mark was being
    /// written or removed.
    bad: Option<bool>,
    /// Whether a sector of sector format 2 has been written since the whole block was last in
    /// format 1.
    had_format_2: bool,
    next_page: usize,
    counts: &'a mut BTreeMap<String, usize>,
}

impl<'a> Life<'a> {
    fn new(mix: Mix, random: &'a mut Random, counts: &'a mut BTreeMap<String, usize>) -> Self {
        let mut rig = Rig::wide(random);
        let mut flash = rig.boot_in_format_2();
        let (map, format_2_odds) = (flash.map().clone(), random.pick(&[0, 2, 6, 7, 8]));
        let block = map.block_at(START).unwrap();
        let erases = match mix {
            Mix::Everything => random.pick(&[0, 0, 0, 30, 60, 120]) * format_2_odds.min(1),
            Mix::LateGenerations => 33 + random.below(96),
        };
        (0..erases).for_each(|_| erase(&mut flash, bytes(&(0..PAGES))).unwrap());
        Self {
            sectors: map
                .pages(block)
                .map(|page| map.sector(page, 0).number().into())
                .collect(),
            boards: [(); 2].map(|()| Board::boot(&mut rig, mix, format_2_odds, random)),
            marks: random.pick(&[0, 0, 1, 10]) * usize::from(mix == Mix::Everything),
            raw_writes: random.pick(&[0, 10, 40, 90]),
            pages: vec![Promise::exactly(&BLANK, false); PAGES],
            bad: Some(false),
            had_format_2: erases > 0,
            next_page: 0,
            rig,
            mix,
            random,
            map,
            block,
            format_2_odds,
            counts,
        }
    }

    fn count(&mut self, event: impl fmt::Display) {
        if *TRACE {
            println!("{event}");
        }
        *self.counts.entry(event.to_string()).or_default() += 1;
    }

    fn snapshot(&self) -> Snapshot<Observer<'_>, Bch> {
        Snapshot::new(Observer(&self.rig.model), Bch, self.map.clone()).unwrap()
    }

    fn reboot(&mut self) {
        self.rig.model.borrow_mut().replug();
        self.boards[0] = Board::boot(&mut self.rig, self.mix, self.format_2_odds, self.random);
    }

    fn step(&mut self) {
        match self.random.below(20) {
            0 | 1 => {
                self.count("reboot");
                self.reboot();
            }
            2 => {
                self.count("other board");
                self.rig.model.borrow_mut().replug();
                self.boards.swap(0, 1);
            }
            3..6 if !self.rig.model.borrow().weak.is_empty() => {
                self.count("weak sectors change");
                self.rig.model.borrow_mut().shuffle_weak_sectors();
            }
            6 if !self.had_format_2 && self.bad == Some(false) => self.write_as_other_firmware(),
            _ => {
                let Some(work) = (0..8).find_map(|_| self.draw_possible()) else {
                    return;
                };
                self.run(&work);
            }
        }
        self.check();
    }

    fn write_as_other_firmware(&mut self) {
        self.count("other firmware");
        let page = self.draw_page();
        let (mut sector, data) = self.draw_raw_page(page);
        sector.extend(&data);
        let (mut model, number) = (self.rig.model.borrow_mut(), self.sectors[page]);
        model.weak.remove(&number);
        model.unstable.remove(&number);
        model.sectors[number] = sector;
        model.replug();
        self.pages[page] = Promise::raw(&data);
    }

    /// Draws a random page, most often one whose sector records the last erase or will record the
    /// next.
    fn draw_page(&mut self) -> usize {
        let any = self.random.below(PAGES);
        self.random.pick(&[0, 1, PAGES - 1, any, any, any])
    }

    /// OOB bytes and data that have no valid ECC.
    fn draw_raw_page(&mut self, page: usize) -> (Vec<u8>, Vec<u8>) {
        let mut oob = match self.random.below(3) {
            0 if page == 0 => {
                let count = 9 + self.random.below(8);
                marker_lookalike(&self.rig, self.sectors[0], count, self.random)
            }
            1 => self.random.bytes(24),
            _ => vec![0xff; 24],
        };
        oob[0] = 0xc9;
        match self.random.one_in(3) {
            true => (oob, self.random.bytes(512)),
            false => (oob, sparse(self.random)),
        }
    }

    fn draw(&mut self) -> Work {
        let board = &mut self.boards[0];
        // A query would show the driver that the module has been away, so it is made only if needed.
        if self.bad != Some(false) && !board.direct && board.flash.check_bad(self.block) {
            return Work::Scrub;
        }
        if self.random.below(100) < self.marks {
            return if self.random.one_in(4) {
                Work::Scrub
            } else {
                Work::Mark
            };
        }
        let first = match self.random.below(20) {
            0..6 => {
                self.next_page = 0;
                return Work::Erase;
            }
            6..11 => self.draw_page(),
            _ => self.next_page % PAGES,
        };
        let count = match self.boards[0].direct {
            true => 1,
            false => self
                .random
                .pick(&[1, 1, 1, 1, 1, 2, 2, 3, 5, 28, 31, 32])
                .min(PAGES - first),
        };
        self.next_page = first + count;
        let (mut data, mut oob) = (Vec::new(), Vec::new());
        if self.random.below(100) < self.raw_writes {
            for page in first..first + count {
                let (more_oob, more_data) = self.draw_raw_page(page);
                oob.extend(more_oob);
                data.extend(more_data);
            }
            oob.truncate(self.random.pick(&[0, usize::MAX]));
            return Work::RawWrite { first, data, oob };
        }
        for _ in 0..count {
            data.extend(match self.random.below(8) {
                0 => BLANK.to_vec(),
                1 => sparse(self.random),
                _ => self.random.bytes(512),
            });
        }
        Work::Write { first, data }
    }

    fn draw_possible(&mut self) -> Option<Work> {
        let work = self.draw();
        // A request for a locked page is refused at once, which makes a dull step.
        let is_locked = work
            .pages()
            .any(|page| self.boards[0].locked.contains(&page));
        (self.is_possible(&work) && (!is_locked || self.random.one_in(8))).then_some(work)
    }

    /// Whether the test may run `work`. Leaves out what the MTD core would refuse, and the one case
    /// that the manual lists as a limit.
    fn is_possible(&self, work: &Work) -> bool {
        let board = &self.boards[0];
        // In the direct map, a raw copy may replace any sector of format 2, as the manual says.
        let is_raw_copy = matches!(work, Work::RawWrite { oob, .. } if !oob.is_empty());
        if board.direct && self.had_format_2 && is_raw_copy {
            return false;
        }
        let is_write = matches!(work, Work::Write { .. } | Work::RawWrite { .. });
        if board.direct && (self.bad != Some(false) || matches!(work, Work::Mark | Work::Scrub))
            || board.shared && !is_write
            || work.pages().any(|page| board.read_only.contains(&page))
        {
            return false;
        }
        board.converts()
            || matches!(work, Work::Erase | Work::Scrub)
            || !self.has_faint_first_marker()
    }

    /// Whether the block's only sign of sector format 2 may be an erase marker that shows fewer
    /// than 20 of its 0 bits. A board without format 2 has to take that for a raw page.
    fn has_faint_first_marker(&self) -> bool {
        let weak = self.rig.model.borrow().weak.clone();
        self.rig.model.borrow_mut().show_weak_bits(true);
        let is_faint = weak.keys().any(|&sector| {
            let mut model = self.rig.model.borrow_mut();
            let stamp = Generation::of_stamp(&model.sectors[sector][1..3]);
            let shown: u32 = model.sense(sector)[1..24]
                .iter()
                .map(|byte| byte.count_zeros())
                .sum();
            stamp != Some(Generation::FORMAT_1) && shown < 20
        });
        let result = is_faint && !self.snapshot().is_in_format_2(self.block).unwrap();
        self.rig.model.borrow_mut().weak = weak;
        result
    }

    fn request(&mut self, work: &Work) -> nexflash::Result {
        let (Board { flash, direct, .. }, _) = self.boards.split_first_mut().unwrap();
        let offset = |page: usize| match *direct {
            true => 512 * self.sectors[page] as u64,
            false => offset(page),
        };
        match work {
            Work::Write { first, data } => write_data(flash, offset(*first), data),
            Work::RawWrite { first, data, oob } => write_raw(flash, offset(*first), data, oob),
            Work::Erase if *direct => {
                (0..PAGES).try_for_each(|page| erase(flash, offset(page)..offset(page) + 512))
            }
            Work::Erase => erase(flash, bytes(&(0..PAGES))),
            Work::Mark => flash.mark_bad(self.block).map(drop),
            Work::Scrub => flash.scrub(self.block),
        }
    }

    fn run(&mut self, work: &Work) {
        // A part of an erase in the direct map shuffles a block of format 2, as the manual says.
        let may_cut = !(self.boards[0].direct && self.had_format_2 && matches!(work, Work::Erase));
        let any = 1 + self.random.below(40);
        let cycle = self.random.pick(&[1, 1, 1, 1, 1, 2, 2, 3, any]);
        let tears = match (self.mix, self.random.one_in(3)) {
            (Mix::LateGenerations, _) => &[Tear::Shows(9), Tear::Shows(12)][..],
            (Mix::Everything, true) => &WEAK_TEARS[..],
            (Mix::Everything, false) => &TEARS[..],
        };
        let cut = (may_cut && !self.random.one_in(3)).then_some((cycle, self.random.pick(tears)));
        let mut model = self.rig.model.borrow_mut();
        (model.cut, model.torn) = (cut, None);
        model.journal.clear();
        drop(model);

        let result = self.request(work);
        self.rig.model.borrow_mut().cut = None;
        if *TRACE {
            let (board, model) = (&self.boards[0], self.rig.model.borrow());
            let journal: Vec<_> = model
                .journal
                .iter()
                .map(|(sector, bytes)| (sector, &bytes[1..3]))
                .collect();
            println!(
                "  {} {:?}, cut {cut:?}: {result:?}; direct {}, converts {}; programmed {journal:02x?}",
                work.name(), work.pages(), board.direct, board.converts()
            );
        }
        self.check_programmed_sectors(work);
        let was_cut = self.rig.model.borrow().torn.is_some();
        match result {
            Ok(()) if !was_cut => self.finished(work),
            Ok(()) => panic!("work that was cut short has succeeded"),
            Err(Error::Silent) if was_cut => self.interrupted(work),
            Err(error) => self.refused(work, error),
        }
    }

    fn check_programmed_sectors(&mut self, work: &Work) {
        let board = &self.boards[0];
        for (sector, bytes) in &self.rig.model.borrow().journal {
            let slot = self.sectors.iter().position(|own| own == sector);
            let slot = slot.expect("a sector of another block is programmed");
            self.had_format_2 |= board.converts() && matches!(work, Work::Erase);
            if !self.had_format_2 {
                let page = &self.pages[slot];
                let is_repair = board.converts() && page.may_look_torn();
                assert!(
                    work.pages().contains(&slot) || is_repair,
                    "page {slot} is programmed"
                );
                assert!(!board.protects(slot), "protected page {slot} is programmed");
            } else if let Some(generation) = Generation::of_stamp(&bytes[1..3]) {
                // Raw pages of format 1 may have any stamp. What format 2 adds is erased or zeroed.
                if matches!(work, Work::RawWrite { .. })
                    && bytes[24..] != BLANK
                    && bytes[24..] != [0; 512]
                {
                    continue;
                }
                let page = generation.index(slot as u16).into();
                // The torn marker of a conversion keeps its stamp when it is rewritten in format 1.
                let may_be_format_1 = page == PAGES - 1 && !board.protects(slot);
                let is_format_2 = generation != Generation::FORMAT_1 && !may_be_format_1;
                assert!(
                    !is_format_2 || !board.protects(page),
                    "protected page {page} is programmed"
                );
            }
        }
    }

    /// What `page` holds once `work` is done.
    fn outcome(&self, work: &Work, page: usize) -> Promise {
        // A weak sector that reads flawlessly is taken for what it seems, and may fail later.
        let is_weak = !self.rig.model.borrow().weak.is_empty();
        let own = |data: &[u8]| data[512 * (page - work.pages().start)..][..512].to_vec();
        match work {
            Work::Write { data, .. } => Promise::exactly(&own(data), is_weak && own(data) == BLANK),
            Work::RawWrite { data, oob, .. } => {
                let mut promise = Promise::raw(&own(data));
                promise.has_torn_oob = oob.is_empty() && self.pages[page].may_look_torn();
                promise
            }
            Work::Erase | Work::Scrub => Promise::exactly(&BLANK, is_weak),
            Work::Mark => self.pages[page].clone(),
        }
    }

    fn finished(&mut self, work: &Work) {
        self.count(work.name());
        for page in work.pages() {
            self.pages[page] = self.outcome(work, page);
        }
        match work {
            Work::Erase | Work::Scrub => {
                self.had_format_2 &= matches!(work, Work::Erase) && !self.boards[0].direct;
                self.bad = Some(false);
            }
            Work::Mark if self.rig.model.borrow().journal.is_empty() => {
                assert_ne!(self.bad, Some(false))
            }
            Work::Mark => self.bad = Some(true),
            _ => (),
        }
    }

    /// Updates the expected contents of the pages, for a write that has stopped early, from what
    /// the chip was sent. Returns the page whose cycle was the last.
    fn partly_written(&mut self, work: &Work, was_cut: bool) -> Option<usize> {
        let (Work::Write { data, .. } | Work::RawWrite { data, .. }) = work else {
            return None;
        };
        let journal = self.rig.model.borrow().journal.clone();
        let mut last = None;
        for (page, data) in work.pages().zip(data.chunks(512)) {
            let outcome = self.outcome(work, page);
            match journal.iter().rposition(|(_, bytes)| bytes[24..] == *data) {
                // One erased page cannot be told from another in the journal.
                Some(_) if data == BLANK => self.pages[page].merge(&outcome),
                Some(cycle) if was_cut && cycle + 1 == journal.len() => {
                    self.pages[page].merge(&outcome);
                    last = Some(page);
                }
                Some(_) => self.pages[page] = outcome,
                None => (),
            }
        }
        last
    }

    fn interrupted(&mut self, work: &Work) {
        self.count("cuts");
        let torn_page = self.partly_written(work, true);
        let (_, lost) = self.rig.model.borrow_mut().torn.take().unwrap();
        let (lost, torn) = (&lost[24..], Promise::exactly(&BLANK, true));
        let may_repair = self.had_format_2 || self.boards[0].converts();
        for (index, page) in self.pages.iter_mut().enumerate() {
            let held_lost_data = page.allows(lost) || page.raw.as_deref() == Some(lost);
            let is_unreadable = page.may_look_torn() && (page.raw.is_none() || held_lost_data);
            let is_hit = match work {
                Work::Mark => held_lost_data || is_unreadable,
                Work::Erase | Work::Scrub => true,
                _ => {
                    torn_page == Some(index) || work.pages().contains(&index) && page.allows(&BLANK)
                }
            };
            // Format 2 also programs pages that are erased, or unreadable with almost no data.
            let is_sparse = lost.iter().map(|byte| byte.count_zeros()).sum::<u32>() <= 64;
            let is_spare = page.allows(&BLANK) || is_unreadable && is_sparse;
            if is_hit || may_repair && is_spare {
                page.merge(&torn);
            }
        }
        // The marked sector is scrubbed last, when its block is back in format 1.
        for (page, &sector) in self.pages.iter_mut().zip(&self.sectors) {
            let bytes = &self.rig.model.borrow().sectors[sector];
            if matches!(work, Work::Scrub) && bytes[3..11] == *b"BADBLOCK" {
                page.allow(&bytes[24..]);
            }
        }
        if matches!(work, Work::Mark | Work::Scrub) {
            self.bad = None;
        }
        self.boards[0].saw_cut = true;
        match self.random.one_in(4) {
            true => self.rig.model.borrow_mut().power_up(),
            false => self.reboot(),
        }
    }

    fn refused(&mut self, work: &Work, error: Error) {
        self.partly_written(work, false);
        let board = &self.boards[0];
        let may_repair = self.had_format_2 || board.converts();
        let (name, is_justified) = match error {
            Error::Locked(_) => (
                "locked",
                work.pages().any(|page| board.locked.contains(&page)),
            ),
            Error::ProtectedNeighbour(_) => (
                "protected neighbour",
                may_repair && (0..PAGES).any(|page| board.protects(page)),
            ),
            Error::NeedsPackedMap(_) => ("needs packed map", board.direct && self.had_format_2),
            Error::TooFewValidSectors(_) => {
                let is_doubtful = |&page: &usize| self.pages[page].may_fail || board.protects(page);
                (
                    "too few valid sectors",
                    self.had_format_2 && (0..PAGES).filter(is_doubtful).count() > 26,
                )
            }
            Error::BadBlock(_) => ("bad block", self.bad != Some(false)),
            Error::Silent => (
                "mark after a cut",
                matches!(work, Work::Mark) && board.saw_cut,
            ),
            _ => ("other", false),
        };
        assert!(is_justified, "{error:?}");
        self.count(format_args!("refused: {name}"));
    }

    /// Reads the block without a driver, and half of the time through the driver too. The other half
    /// leaves it to the next work to find out what has changed.
    fn check(&mut self) {
        let (map, block) = (self.map.clone(), self.block);
        let mut snapshot = self.snapshot();
        compare(
            &self.pages,
            self.bad,
            snapshot.is_bad(block),
            &mut |request| {
                let mut job = Read::new(&map, request).unwrap();
                while job.next_page().is_some() {
                    snapshot.read(&mut job).unwrap();
                }
                job.progress()
            },
        );
        if !self.boards[0].direct && self.random.one_in(2) {
            let ask_first = self.bad != Some(false) || self.random.one_in(2);
            let flash = &mut self.boards[0].flash;
            let bad = ask_first && flash.check_bad(block);
            compare(&self.pages, self.bad, bad, &mut |request| {
                read(flash, request).unwrap()
            });
        }
    }
}

type Reader<'a> = &'a mut dyn FnMut(Request<&mut [u8]>) -> Progress;

/// Checks what `read` gives for each page, and whether the block `is_bad`, against the expected
/// results.
fn compare(pages: &[Promise], promised_bad: Option<bool>, is_bad: bool, read: Reader<'_>) {
    assert_eq!(is_bad, promised_bad.unwrap_or(is_bad));
    // Nothing is promised of a bad block once the removal of its mark has begun.
    if promised_bad.is_none() && is_bad {
        return;
    }
    let mut data = [0; 512];
    for (index, page) in pages.iter().enumerate() {
        let mode = if page.raw.is_some() {
            Mode::Raw
        } else {
            Mode::Place
        };
        let request = Request {
            mode,
            ..data_at(offset(index), &mut data[..], &mut [][..])
        };
        let failed = read(request).failed > 0;
        match &page.raw {
            Some(raw) => assert!(*raw == data, "raw page {index} has changed"),
            None if failed => assert!(page.may_fail, "page {index} is unreadable"),
            None => assert!(page.allows(&data), "page {index} is wrong"),
        }
    }
}

#[test]
fn no_step_changes_a_page_outside_its_request_or_loses_a_write() {
    let wanted = env::var("CUTS").map_or(20_000, |cuts| cuts.parse().expect("CUTS is a number"));
    let mut counts = BTreeMap::new();
    let all = cases_until(|random| {
        let mut life = Life::new(Mix::Everything, random, &mut counts);
        (0..STEPS).for_each(|_| life.step());
        counts.get("cuts") >= Some(&wanted)
    });
    println!("{counts:#?}");
    for event in [
        "locked",
        "protected neighbour",
        "needs packed map",
        "too few valid sectors",
    ] {
        assert!(
            !all || counts.contains_key(&format!("refused: {event}")),
            "{event}"
        );
    }
}

#[test]
fn no_faint_marker_loses_a_write_in_late_generations() {
    let mut counts = BTreeMap::new();
    cases(50, |random| {
        let mut life = Life::new(Mix::LateGenerations, random, &mut counts);
        (0..STEPS).for_each(|_| life.step());
    });
}
