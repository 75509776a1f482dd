// SPDX-License-Identifier: GPL-2.0

//! The life of a block under random work, with the power cut in each of its cycles in turn.
//!
//! `CUTS=N` goes on until there have been that many cuts.

use std::{collections::BTreeMap, env};

use crate::{
    model::{Model, TEARS},
    promise::{Promise, BLANK},
    random::{cases_until, Random},
    rig::{data_at, erase, first_block, read, read_page, write_data, Flash, Rig},
};

const PAGES: usize = 32;

/// The number of boots in a block's life: enough for its generation counter to wrap.
const BOOTS: usize = 200;

#[derive(Clone)]
enum Work {
    Write(usize, Vec<u8>),
    Erase,
    Mark,
    Unmark,
}

impl Work {
    fn draw(random: &mut Random, next_page: &mut usize) -> Self {
        let first = match random.below(20) {
            0..8 => {
                *next_page = 0;
                return Self::Erase;
            }
            8 if random.one_in(4) => PAGES - 1,
            9..12 => random.below(PAGES),
            _ => *next_page % PAGES,
        };
        let count = random
            .pick(&[1, 1, 1, 1, 1, 2, 2, 3, 5, PAGES])
            .min(PAGES - first);
        *next_page = first + count;
        let page = |_| match random.one_in(8) {
            true => BLANK.to_vec(),
            false => random.bytes(512),
        };
        Self::Write(first, (0..count).flat_map(page).collect())
    }

    fn run(&self, flash: &mut Flash) -> nexflash::Result {
        let block = flash.map().block_at(0).unwrap();
        match self {
            Self::Write(first, data) => write_data(flash, 512 * *first as u64, data),
            Self::Erase => erase(flash, 0..512 * PAGES as u64),
            Self::Mark => flash.mark_bad(block).map(drop),
            Self::Unmark => flash.scrub(block),
        }
    }
}

/// The block under test, and the results that reads of it must give.
#[derive(Clone)]
struct State {
    sectors: Vec<Vec<u8>>,
    unstable: BTreeMap<usize, Vec<usize>>,
    weak: BTreeMap<usize, (Vec<usize>, bool)>,
    pages: Vec<Promise>,
    /// Whether the block is bad, or `None` after a power cut while its bad-block mark was being
    /// written or removed.
    bad: Option<bool>,
    erases: usize,
}

impl State {
    fn save(&mut self, model: &Model, block: &[usize]) {
        self.sectors = block.iter().map(|&n| model.sectors[n].clone()).collect();
        (self.unstable, self.weak) = (model.unstable.clone(), model.weak.clone());
    }

    fn restore(&self, model: &mut Model, block: &[usize]) {
        for (&n, sector) in block.iter().zip(&self.sectors) {
            model.sectors[n].clone_from(sector);
        }
        (model.unstable, model.weak) = (self.unstable.clone(), self.weak.clone());
    }

    fn finished(&mut self, work: &Work, model: &Model) {
        // A weak sector that read flawlessly may have been skipped, and may fail later.
        let has_weak_sector = !model.weak.is_empty();
        match work {
            Work::Write(first, data) => {
                for (page, data) in self.pages[*first..].iter_mut().zip(data.chunks(512)) {
                    *page = Promise::exactly(data, has_weak_sector && data == BLANK);
                }
            }
            Work::Erase | Work::Unmark => {
                self.pages.fill(Promise::exactly(&BLANK, has_weak_sector));
                (self.bad, self.erases) = (Some(false), self.erases + 1);
            }
            Work::Mark => self.bad = self.bad.map(|_| true),
        }
    }

    fn interrupted(&mut self, work: &Work, model: &Model) {
        let (_, lost) = model.torn.as_ref().unwrap();
        for (index, page) in self.pages.iter_mut().enumerate() {
            let harmed = match work {
                Work::Write(first, data) => {
                    let new = index
                        .checked_sub(*first)
                        .and_then(|n| data.chunks(512).nth(n));
                    new.inspect(|new| page.allow(new)).is_some()
                }
                Work::Erase | Work::Unmark => true,
                Work::Mark => page.allows(&lost[24..]) || page.may_fail,
            };
            if harmed {
                page.allow(&BLANK);
            }
            page.may_fail |= page.allows(&BLANK);
        }
        if matches!(work, Work::Mark | Work::Unmark) {
            self.bad = None;
        }
    }

    fn check(&self, flash: &mut Flash) {
        let bad = flash.is_bad(flash.map().block_at(0).unwrap());
        assert_eq!(bad, self.bad.unwrap_or(bad));
        // Nothing is promised of a bad block once the removal of its mark has begun.
        if bad && self.bad.is_none() {
            return;
        }
        let mut all = vec![0; 512 * PAGES];
        let failed = read(flash, data_at(0, &mut all[..], &mut [][..]))
            .unwrap()
            .failed;
        for (index, (page, data)) in self.pages.iter().zip(all.chunks(512)).enumerate() {
            if failed == 0 || !page.may_fail {
                assert!(page.allows(data), "page {index} is wrong");
            } else if !page.allows(data) {
                let again = read_page(flash, 512 * index as u64);
                assert!(
                    again.is_none_or(|data| page.allows(&data)),
                    "page {index} is wrong"
                );
            }
        }
        let excusable = self.pages.iter().filter(|page| page.may_fail).count();
        assert!(failed as usize <= excusable);
    }
}

/// Boots and runs `works`, with the power cut in program cycle number `cut`. Returns false if the
/// work took fewer cycles than that.
fn run_one_boot(
    rig: &Rig,
    state: &mut State,
    (upgrade, works): (bool, &[Work]),
    cut: usize,
    random: &mut Random,
) -> bool {
    let mut flash = if upgrade {
        rig.boot_in_format_2()
    } else {
        rig.boot()
    };
    rig.model.borrow_mut().cut = Some((cut, random.pick(&TEARS)));
    for mut work in works {
        if flash.is_bad(flash.map().block_at(0).unwrap()) {
            work = &Work::Unmark;
        }
        match work.run(&mut flash) {
            Ok(()) => state.finished(work, &rig.model.borrow()),
            Err(fault) => {
                assert_eq!(fault, nexflash::Error::Silent);
                state.interrupted(work, &rig.model.borrow());
                return true;
            }
        }
    }
    state.check(&mut flash);
    let mut model = rig.model.borrow_mut();
    (model.cut, model.powered) = (None, false);
    false
}

#[test]
fn no_cut_undoes_an_erase_or_loses_a_write() {
    let wanted = env::var("CUTS").map_or(5000, |cuts| cuts.parse().expect("CUTS is a number"));
    let (mut cuts, mut wraps) = (0, 0);
    let all = cases_until(|random| {
        let rig = Rig::wide(random);
        let block = first_block(&rig.boot());
        let mut state = State {
            sectors: Vec::new(),
            unstable: BTreeMap::new(),
            weak: BTreeMap::new(),
            pages: vec![Promise::exactly(&BLANK, false); PAGES],
            bad: Some(false),
            erases: 0,
        };
        state.save(&rig.model.borrow(), &block);
        // A mark ends in a block of format 1, so a life with none lets the generations wrap. One
        // with many stays in the first generations, whose erase markers lie where the marks go.
        let (marks, mut next_page) = (random.pick(&[0, 0, 1, 16]), 0);
        for boot in 0..BOOTS {
            let count = 1 + random.below(5);
            let draw = |_| match random.below(80) < marks {
                true => Work::Mark,
                false => Work::draw(random, &mut next_page),
            };
            let works: Vec<_> = (0..count).map(draw).collect();
            let upgrade = boot > 1 && !random.one_in(4);
            let mut futures = Vec::new();
            for cut in 1.. {
                let mut future = state.clone();
                future.restore(&mut rig.model.borrow_mut(), &block);
                let was_cut = run_one_boot(&rig, &mut future, (upgrade, &works), cut, random);
                future.save(&rig.model.borrow(), &block);
                future.check(&mut rig.boot());
                rig.model.borrow_mut().powered = false;
                futures.push(future);
                if !was_cut {
                    break;
                }
                cuts += 1;
            }
            // Going on from the earliest cut makes one cut follow directly on another.
            let choice = random.pick(&[0, futures.len() - 1, futures.len() - 1]);
            let choice = if random.one_in(3) {
                random.below(futures.len())
            } else {
                choice
            };
            state = futures.swap_remove(choice);
        }
        wraps += usize::from(marks == 0 && state.erases > 140);
        cuts >= wanted && wraps > 0
    });
    if all {
        println!("{cuts} cuts, and {wraps} blocks whose generations wrapped");
    }
}
