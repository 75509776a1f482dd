// SPDX-License-Identifier: GPL-2.0

//! The two maps, for random lists of restricted sectors on every part.

use nexflash::{
    dis::Restricted,
    map::{Layout, Map},
    part::{Part, PARTS},
};

use crate::{random::cases, rig::most_restricted};

/// Checks each part's name, code, megabits and sector size against the application note.
#[test]
fn the_parts_are_those_of_the_note() {
    for (name, code, megabits, size) in [
        ("NX26F080", 0x01, 8, 536),
        ("NX26F080A", 0x02, 8, 536),
        ("NX25F080A", 0x05, 8, 536),
        ("NX26F160", 0x06, 16, 536),
        ("NX25F011A", 0x08, 1, 264),
        ("NX25F021A", 0x09, 2, 264),
        ("NX25F041A", 0x0a, 4, 264),
        ("NX26F011A", 0x0b, 1, 264),
        ("NX26F021A", 0x0c, 2, 264),
        ("NX26F041A", 0x0d, 4, 264),
    ] {
        let part = Part::named(name).unwrap();
        assert_eq!((part.to_string().as_str(), part.code), (name, code));
        assert_eq!(part.format.sector_size, size);
        assert_eq!(
            Map::new(part, Layout::Packed, &Restricted::NONE).size(),
            megabits << 17
        );
        assert_eq!(part.dis_copies().count(), if megabits >= 8 { 2 } else { 0 });
    }
}

#[test]
fn each_map_has_every_sector_once_and_no_unusable_one_in_a_good_block() {
    cases(600, |random| {
        let part = &PARTS[random.below(PARTS.len())];
        let listed = random.restricted(most_restricted(part), part.sectors);
        let restricted = Restricted::new(listed.iter().copied(), part.sectors).unwrap();
        let is_unusable =
            |sector: &_| restricted.sectors().contains(sector) || part.is_dis_copy(*sector);
        let (unusable, usable): (Vec<_>, Vec<_>) = part.each_sector().partition(is_unusable);

        for layout in Layout::ALL {
            let map = Map::new(part, layout, &restricted);
            let order: Vec<_> = map.all().flat_map(|page| map.sectors(page)).collect();
            match layout {
                Layout::Packed => assert_eq!(order, [&usable[..], &unusable].concat()),
                Layout::Direct => assert!(part.each_sector().eq(order)),
            }
            let bad: Vec<_> = map.unusable_blocks().collect();
            for block in map.blocks() {
                let mut sectors = map.pages(block).flat_map(|page| map.sectors(page));
                assert_eq!(
                    bad.contains(&block),
                    sectors.any(|sector| is_unusable(&sector))
                );
                for page in map.pages(block) {
                    assert!(map.sectors(page).all(|sector| map.page(sector) == page));
                    assert_eq!(map.block_at(page.offset() + 511), Some(block));
                }
            }
            assert_eq!(map.block_at(map.size()), None);
        }
    });
}
