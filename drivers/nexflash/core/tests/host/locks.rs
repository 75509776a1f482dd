// SPDX-License-Identifier: GPL-2.0

//! Locking and unlocking random partitions.

use nexflash::part::{Part, PARTS};

use crate::{
    random::cases,
    rig::{write_data, Rig},
};

#[test]
fn a_lock_on_a_partitioned_chip_is_exact_and_lifts_no_other() {
    cases(150, |random| {
        let rig = Rig::new(&PARTS[0], random);
        rig.model.borrow_mut().configuration = (random.below(32) as u16) << 3 | 0b111;
        let mut flash = rig.boot();
        let map = flash.map().clone();
        let count = 2 + random.below(6);
        let edges: Vec<u64> = random
            .distinct(count, 65)
            .iter()
            .map(|&edge| 16384 * edge as u64)
            .collect();
        let all = edges
            .windows(2)
            .enumerate()
            .filter(|(index, _)| index % 3 != 1);
        let partitions: Vec<_> = all.map(|(_, pair)| pair[0]..pair[1]).collect();
        flash.set_partitions(&partitions);

        let protection = |flash: &mut crate::rig::Flash| flash.chip().protection().unwrap();
        let start = protection(&mut flash);
        let mut locked: Vec<bool> = map
            .all()
            .map(|page| start.contains(map.place(page)))
            .collect();
        for _ in 0..20 {
            let (bytes, lock) = (
                &partitions[random.below(partitions.len())],
                random.one_in(2),
            );
            let (before, writes) = (protection(&mut flash), rig.model.borrow().config_writes);
            let pages = (bytes.start / 512) as usize..(bytes.end / 512) as usize;
            flash.set_lock(bytes, lock).unwrap();
            locked[pages].fill(lock);

            let after = protection(&mut flash);
            assert_eq!(
                rig.model.borrow().config_writes - writes,
                u32::from(after != before)
            );
            assert_eq!(flash.is_locked(bytes), Ok(lock));
            for page in map
                .all()
                .filter(|&page| !flash.is_bad(map.block(page)))
                .collect::<Vec<_>>()
            {
                let (sector, expected) = (map.sector(page, 0), locked[usize::from(page.number())]);
                assert!(!lock || !before.contains(sector) || after.contains(sector));
                let partitioned = partitions
                    .iter()
                    .any(|bytes| bytes.contains(&page.offset()));
                assert!(expected || !partitioned || !after.contains(sector));
                if (partitioned || expected) && random.one_in(40) {
                    let result = write_data(&mut flash, page.offset(), &[0xff]);
                    assert_eq!(
                        result.err(),
                        expected.then_some(nexflash::Error::Locked(sector))
                    );
                }
            }
        }
    });
}

#[test]
fn an_unknown_table_is_kept_and_not_used() {
    cases(32, |random| {
        let rig = Rig::new(Part::named("nx25f021a").unwrap(), random);
        let bits = (random.below(32) as u16) << 3;
        rig.model.borrow_mut().configuration = bits | 1;
        let mut flash = rig.boot();
        assert_eq!(
            flash.set_lock(&(0..512), random.one_in(2)),
            Err(nexflash::Error::NoTable)
        );
        assert_eq!(flash.is_locked(&(0..512)), Err(nexflash::Error::NoTable));
        assert_eq!(rig.model.borrow().configuration, bits | 0b111);
    });
}
