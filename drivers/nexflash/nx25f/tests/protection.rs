// SPDX-License-Identifier: GPL-2.0

//! Checks the write-protection ranges against Table 2 of the NX25F080A data sheet.

use core::ops::RangeInclusive;

use kernel::prelude::*;
use nexflash::{protection::Protection, sector::Sector};

use super::random::sector;

/// The first sector that WD=1 protects in Table 2 of the data sheet, for WR=0001 to 1110.
const FIRST: [u16; 14] = [
    0x700, 0x680, 0x600, 0x580, 0x500, 0x480, 0x400, 0x380, 0x300, 0x280, 0x200, 0x180, 0x100,
    0x080,
];

fn span(first: u16, last: u16) -> RangeInclusive<Sector> {
    sector(first)..=sector(last)
}

/// Returns a mask with one bit for each unit of 128 sectors, which is set if the unit is protected.
fn mask(protection: Protection) -> u16 {
    (0..16)
        .map(|n| u16::from(protection.contains(sector(128 * n))) << n)
        .sum()
}

/// Returns every protection setting, paired with every span of 128-sector units and with that
/// span's mask.
fn cases() -> impl Iterator<Item = (Protection, RangeInclusive<Sector>, u16)> {
    (0..32 * 256).filter_map(|n: u16| {
        let (first, last) = (n / 16 % 16, n % 16);
        let asked = (first..=last).map(|unit| 1 << unit).sum();
        let run = span(128 * first + 127, 128 * last + 127);
        (first <= last).then_some((Protection::from_bits((n / 256) as u8), run, asked))
    })
}

#[kunit_tests(nx25f_protection)]
mod suite {
    use super::*;

    #[test]
    fn follows_table_2() {
        for (wr, first) in (1..).zip(FIRST) {
            assert_eq!(Protection::from_bits(wr << 1).sectors(), 0..first);
            assert_eq!(Protection::from_bits(wr << 1 | 1).sectors(), first..0x800);
        }
        assert_eq!(
            [0b00000, 0b00001, 0b11110, 0b11111].map(|n| mask(Protection::from_bits(n))),
            [0xffff, 0, 0, 0xffff]
        );
    }

    #[test]
    fn a_lock_adds_the_least_that_will_do() {
        for (old, span, asked) in cases() {
            let needed = mask(old) | asked;
            let enough = (0..32)
                .map(|n| mask(Protection::from_bits(n)))
                .filter(|m| m & needed == needed);
            let new = old.locking(&span);
            assert_eq!(mask(new) & needed, needed);
            assert_eq!(
                Some(mask(new).count_ones()),
                enough.map(u16::count_ones).min()
            );
            assert!(mask(new) != mask(old) || new == old);
        }
    }

    #[test]
    fn an_unlock_keeps_the_most_that_it_can() {
        for (old, span, asked) in cases() {
            let allowed = mask(old) & !asked;
            let within = (0..32)
                .map(|n| mask(Protection::from_bits(n)))
                .filter(|m| m & !allowed == 0);
            let new = old.unlocking(&span);
            assert_eq!(mask(new) & !allowed, 0);
            assert_eq!(
                Some(mask(new).count_ones()),
                within.map(u16::count_ones).max()
            );
            assert!(mask(new) != mask(old) || new == old);
        }
    }

    #[test]
    fn a_full_unlock_restores_the_factory_setting() {
        assert_eq!(
            Protection::from_bits(0b01110)
                .unlocking(&span(0, 2047))
                .bits(),
            0b00001
        );
    }
}
