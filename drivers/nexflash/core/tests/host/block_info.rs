// SPDX-License-Identifier: GPL-2.0

//! The function that decides a block's generation, enumerated over the classes of sector.
//!
//! Four slots of a block play a part of their own: that of the erase marker, those of pages 0 and
//! 1, where the next two markers go, and any other. Each takes every class in turn, and the rest of
//! the block is filled with stale or with current sectors. The generations are those at the edges:
//! format 1, the first of format 2, those at which the pages have gone round, and the counter's wrap.

use nexflash::{
    flash::{BlockInfo, Damage, SectorClass, SlotSet, Slots},
    generation::Generation,
};

/// The generation that a block has after `erases` erases in sector format 2.
fn after(erases: usize) -> Generation {
    (0..erases).fold(Generation::FORMAT_1, |generation, _| generation.next())
}

/// A sector, with its generation as a plain count of erases, which needs no circular comparison.
#[derive(Clone, Copy, Debug)]
struct Sector {
    class: SectorClass,
    /// The erase count that the sector's ECC confirms, or else that its stored generation names.
    erases: Option<usize>,
    /// The stored generation that a read of the sector's first bytes finds.
    stamp: Option<Generation>,
}

impl Sector {
    fn valid(erases: usize, erased: bool, stamp_is_flawless: bool) -> Self {
        let generation = after(erases);
        Self {
            class: SectorClass::Valid { generation, erased },
            erases: Some(erases),
            stamp: stamp_is_flawless.then_some(generation),
        }
    }

    fn is_valid(&self) -> bool {
        matches!(self.class, SectorClass::Valid { .. })
    }

    fn damage(&self) -> Option<Damage> {
        match self.class {
            SectorClass::Damaged { damage, .. } => Some(damage),
            _ => None,
        }
    }
}

/// Every class that a sector can have in a block that has been erased about `erases` times.
fn classes(erases: usize) -> Vec<Sector> {
    let mut counts = vec![0, erases.saturating_sub(1), erases, erases + 1];
    counts.dedup();
    let mut all = vec![Sector {
        class: SectorClass::Marked,
        erases: None,
        stamp: None,
    }];
    for &count in &counts {
        all.extend(
            [(true, true), (false, true), (true, false)]
                .map(|(erased, flawless)| Sector::valid(count, erased, flawless)),
        );
    }
    for erases in counts.into_iter().map(Some).chain([None]) {
        let stamp = erases.map(after);
        all.extend(
            [
                Damage::Data,
                Damage::Sparse,
                Damage::FaintMarker,
                Damage::EraseMarker,
            ]
            .map(|damage| Sector {
                class: SectorClass::Damaged { stamp, damage },
                erases,
                stamp,
            }),
        );
    }
    all
}

/// Scans as the driver does, and counts the sectors that are read in full.
fn scan(block: &Slots<Sector>) -> (BlockInfo, usize) {
    let mut known = block.map(|sector| SectorClass::NotRead {
        stamp: sector.stamp,
    });
    let mut reads = 0;
    while let Some(slot) = BlockInfo::next_to_read(&known).map(usize::from) {
        assert!(matches!(known[slot], SectorClass::NotRead { .. }));
        (known[slot], reads) = (block[slot].class, reads + 1);
    }
    (BlockInfo::decide(&known), reads)
}

fn check(block: &Slots<Sector>) {
    let valid = block.iter().filter(|sector| sector.is_valid());
    let newest = valid.filter_map(|sector| sector.erases).max().unwrap_or(0);
    let (generation, (info, _)) = (after(newest), scan(block));
    let page = |index: u16| block[usize::from(generation.slot(index))];

    assert_eq!(info.generation, generation, "{block:?}");
    let is_older = |sector: Sector| sector.erases.is_some_and(|erases| erases < newest);
    assert_eq!(info.stale, SlotSet::of(block, is_older), "{block:?}");
    for slot in info.valid.iter() {
        let sector = block[usize::from(slot)];
        assert!(
            sector.is_valid() && sector.erases == Some(newest),
            "{block:?}"
        );
    }

    let current = block.iter().filter(|sector| sector.erases == Some(newest));
    let has_lone_marker = newest > 0
        && current.count() == 1
        && page(31).class == Sector::valid(newest, true, true).class;
    assert_eq!(info.erase_unconfirmed, has_lone_marker, "{block:?}");

    // A sector with data, or with an old stamp of format 2, is never taken for a marker. In format 1
    // it takes a likeness, and only a clear one counts everywhere.
    let may_be_marker = |sector: Sector| {
        sector.damage().is_some_and(|damage| {
            damage != Damage::Data && (newest > 0 || damage != Damage::Sparse)
        }) && sector
            .erases
            .is_none_or(|erases| erases == 0 || erases > newest)
    };
    let is_clear = |sector: Sector| newest > 0 || sector.damage() == Some(Damage::EraseMarker);
    for (slot, &sector) in (0..).zip(block) {
        let (torn, possible) = (
            info.torn_markers.contains(slot),
            info.possible_markers.contains(slot),
        );
        assert!(
            !torn || may_be_marker(sector) && is_clear(sector),
            "{block:?}"
        );
        assert!(
            !possible || may_be_marker(sector) && !is_clear(sector),
            "{block:?}"
        );
    }
    // Each one that the next erases can have left is found. Elsewhere it takes a clear likeness.
    for index in 0..32 {
        let slot = generation.slot(index);
        let found = info.torn_markers.contains(slot) || info.possible_markers.contains(slot);
        match (0..=index).all(|index| page(index).damage().is_some()) {
            true => assert_eq!(found, may_be_marker(page(index)), "{block:?}"),
            false => assert!(
                !found || page(index).damage() == Some(Damage::EraseMarker),
                "{block:?}"
            ),
        }
    }
}

#[test]
fn every_combination_of_sector_classes_gives_the_right_state() {
    let mut blocks = 0;
    for erases in [0_usize, 1, 32, 128, 129] {
        let (classes, generation) = (classes(erases), after(erases));
        let slots = [31, 0, 1, 17].map(|index| usize::from(generation.slot(index)));
        for background in [erases.saturating_sub(1), erases] {
            let mut block = [Sector::valid(background, false, true); 32];
            for mut number in 0..classes.len().pow(4) {
                for slot in slots {
                    block[slot] = classes[number % classes.len()];
                    number /= classes.len();
                }
                check(&block);
                blocks += 1;
            }
        }
    }
    println!("{blocks} blocks");
}

#[test]
fn a_sound_block_needs_at_most_two_sectors_read_in_full() {
    for erases in 0..=129_usize {
        for written in 0..=32 {
            let block = std::array::from_fn(|slot| match after(erases).index(slot as u16) {
                index if index < written => Sector::valid(erases, false, true),
                31 => Sector::valid(erases, true, true),
                index => Sector::valid(erases.saturating_sub(31 - usize::from(index)), true, true),
            });
            check(&block);
            assert!(scan(&block).1 <= 2);
        }
    }
}
