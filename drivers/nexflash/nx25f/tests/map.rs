// SPDX-License-Identifier: GPL-2.0

//! Tests how the packed and the direct map assign sectors to pages and blocks.

use kernel::prelude::*;
use nexflash::map::{Layout, Map};

use super::random::{listing, Random, NX25F080A};

fn sectors_of<const N: usize>(map: &Map, pages: [usize; N]) -> [u16; N] {
    let first = |page| map.sector(page, 0).number();
    pages.map(|number| map.all().nth(number).map_or(u16::MAX, first))
}

fn span(map: &Map, first: u64, count: u64) -> Option<(u16, u16)> {
    let span = map.span(map.range(first, count)?)?;
    Some((span.start().number(), span.end().number()))
}

#[kunit_tests(nx25f_map)]
mod suite {
    use super::*;

    #[test]
    fn packed_skips_and_gathers() {
        let map = Map::new(NX25F080A, Layout::Packed, &listing([0, 1, 5, 700]));
        assert_eq!(
            sectors_of(&map, [0, 2, 3, 696, 697, 2041]),
            [2, 4, 6, 699, 701, 2045]
        );
        assert_eq!(
            sectors_of(&map, [2042, 2043, 2044, 2045, 2046, 2047]),
            [0, 1, 5, 700, 2046, 2047]
        );
        assert!(map.unusable_blocks().all(|block| block.number() == 63));
    }

    #[test]
    fn direct_condemns_the_list_and_the_copies() {
        let map = Map::new(NX25F080A, Layout::Direct, &listing([0, 700, 2046]));
        assert_eq!(sectors_of(&map, [0, 700, 2047]), [0, 700, 2047]);
        assert!(map
            .unusable_blocks()
            .map(|block| block.number())
            .eq([0, 700, 2046, 2047]));
        assert_eq!(map.blocks().count(), 2048);
    }

    #[test]
    fn each_map_is_a_bijection() {
        let mut random = Random(2);
        for count in 0..=64 {
            let restricted = random.restricted(count);
            assert_eq!(restricted.sectors().len(), count);
            for layout in [Layout::Packed, Layout::Direct] {
                let map = Map::new(NX25F080A, layout, &restricted);
                assert!(map.all().all(|page| map.page(map.sector(page, 0)) == page));
            }
        }
    }

    #[test]
    fn the_first_976_kib_are_always_good() {
        let mut random = Random(3);
        for _ in 0..100 {
            let restricted = random.restricted(64);
            let map = Map::new(NX25F080A, Layout::Packed, &restricted);
            let good = || map.all().take(61 * 32).map(|page| map.sector(page, 0));
            assert!(good().is_sorted());
            assert!(good().all(|sector| restricted.sectors().binary_search(&sector).is_err()));
            assert!(good().all(|sector| !NX25F080A.is_dis_copy(sector)));
            assert!(map.unusable_blocks().all(|block| block.number() >= 61));
        }
    }

    #[test]
    fn spans_count_scattered_pages_as_the_end() {
        let map = Map::new(NX25F080A, Layout::Packed, &listing([0, 700]));
        assert_eq!(span(&map, 0, 2048), Some((1, 2047)));
        assert_eq!(span(&map, 690, 32), Some((691, 723)));
        assert_eq!(span(&map, 2044, 1), Some((2047, 2047)));
        assert_eq!(span(&map, 5, 0), None);
        assert_eq!(span(&map, 2047, 2), None);
        assert_eq!(span(&map, u64::MAX, 2), None);
    }
}
