// SPDX-License-Identifier: GPL-2.0

//! KUnit tests of measuring a card from its data. Sizes count blocks of 128 KiB.

use kernel::prelude::*;
use series2_card::size_scan::{measure, Contents, Measurement};

/// The size of a socket's window, 64 MiB, in blocks of 128 KiB.
const WINDOW: usize = 512;
/// The sizes of cards of 2, 4, 6, 8, 20 and 64 MB, in blocks of 128 KiB.
const SIZES: [usize; 6] = [16, 32, 48, 64, 160, 512];

/// Measures a card of `size` blocks that holds `data`, and whose upper address lines are not
/// connected.
fn measure_card(size: usize, claimed: usize, data: impl Fn(usize) -> Contents) -> Measurement {
    measure(WINDOW, claimed, |block| {
        match block & (size.next_power_of_two() - 1) {
            block if block < size => data(block),
            _ => Contents::Blank,
        }
    })
}

fn distinct(block: usize) -> Contents {
    Contents::Data(block as u64)
}

/// Returns the contents of a card that is blank, except for the block with the index `block`.
fn only(block: usize) -> impl Fn(usize) -> Contents {
    move |other| {
        if other == block {
            distinct(block)
        } else {
            Contents::Blank
        }
    }
}

#[kunit_tests(series2_size_scan)]
mod suite {
    use super::*;

    #[test]
    fn a_true_cis_gives_the_size() {
        for size in SIZES {
            assert_eq!(measure_card(size, size, distinct).blocks, size);
            assert_eq!(measure_card(size, size, only(0)).blocks, size);
            assert_eq!(measure_card(size, size, |_| Contents::Blank).blocks, size);
        }
    }

    #[test]
    fn no_cis_cuts_off_data() {
        for size in SIZES {
            for claimed in [0, 1, 16, 48, 64] {
                for block in 0..size {
                    assert!(measure_card(size, claimed, only(block)).blocks > block);
                    // A file system has the same header in each of its unused blocks.
                    let formatted = |other| Contents::Data(u64::from(other == block));
                    assert!(measure_card(size, claimed, formatted).blocks > block);
                }
            }
        }
    }

    #[test]
    fn a_short_size_is_never_confirmed() {
        for size in SIZES {
            for claimed in [0, 1, 16, 48, 64] {
                for block in 0..size {
                    let measured = measure_card(size, claimed, only(block));
                    assert!(measured.blocks >= size || !measured.is_confirmed);
                }
                assert!(!measure_card(size, claimed, |_| Contents::Blank).is_confirmed);
            }
        }
    }

    #[test]
    fn two_copies_of_an_image_do_not_hide_what_follows() {
        let data = |block| distinct(if block < 32 { block % 16 } else { block });
        assert_eq!(measure_card(64, 16, data).blocks, 64);
    }

    #[test]
    fn a_card_that_decodes_every_line_keeps_the_size_of_its_cis() {
        let expected = Measurement {
            blocks: 16,
            is_confirmed: false,
        };
        assert_eq!(measure(WINDOW, 16, only(3)), expected);
    }

    #[test]
    fn one_changed_block_in_any_copy_of_an_image_is_kept() {
        for changed in 16..64 {
            let data = |block| distinct(if block == changed { block } else { block % 16 });
            assert_eq!(measure_card(64, 16, data).blocks, 64);
        }
    }

    #[test]
    fn data_that_repeats_at_the_size_of_the_cis_confirms_it() {
        let expected = Measurement {
            blocks: 16,
            is_confirmed: true,
        };
        assert_eq!(measure_card(16, 16, distinct), expected);
    }
}
