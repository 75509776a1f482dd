// SPDX-License-Identifier: GPL-2.0

//! Tests how an MTD request is split into pages, and which requests are refused.

use core::ops::Range;

use kernel::prelude::*;
use nexflash::{
    dis::Restricted,
    flash::{Mode, Piece, Plan, Request},
    map::{Layout, Map},
};
use nexflash_mtd::errno;

use super::random::NX25F080A;

static BYTES: [u8; 1100] = [0; 1100];

fn plan(mode: Mode, offset: u64, len: usize, oob_offset: usize, oob_len: usize) -> Result<Plan> {
    let (data, oob) = (&BYTES[..len], &BYTES[..oob_len]);
    let map = Map::new(NX25F080A, Layout::Packed, &Restricted::NONE);
    Plan::new(
        &map,
        &Request {
            offset,
            data,
            oob_offset,
            oob,
            mode,
        },
    )
    .map_err(errno)
}

fn piece(in_page: Range<usize>, in_buffer: Range<usize>) -> Piece {
    Piece { in_page, in_buffer }
}

#[kunit_tests(nx25f_request)]
mod suite {
    use super::*;

    #[test]
    fn cuts_unaligned_data() -> Result {
        let plan = plan(Mode::Place, 1000, 600, 0, 0)?;
        assert!(plan.pages.clone().map(|page| page.number()).eq([1, 2, 3]));
        let expected = [
            piece(512..536, 0..24),
            piece(24..536, 24..536),
            piece(24..88, 536..600),
        ];
        assert!(plan
            .pages
            .clone()
            .map(|page| plan.pieces(page).0)
            .eq(expected));
        Ok(())
    }

    #[test]
    fn offsets_only_the_first_pages_oob() -> Result {
        let plan = plan(Mode::Auto, 512, 0, 6, 11)?;
        let expected = [piece(9..11, 0..2), piece(3..11, 2..10), piece(3..4, 10..11)];
        assert!(plan
            .pages
            .clone()
            .map(|page| plan.pieces(page).1)
            .eq(expected));
        Ok(())
    }

    #[test]
    fn refuses_what_does_not_fit() {
        let last = 2047 * 512;
        assert!(plan(Mode::Raw, last, 512, 0, 24).is_ok());
        assert!(plan(Mode::Raw, last, 513, 0, 0).is_err());
        assert!(plan(Mode::Raw, last, 0, 1, 24).is_err());
        assert!(plan(Mode::Auto, 0, 0, 8, 1).is_err());
        assert!(plan(Mode::Place, 0, 0, usize::MAX, 2).is_err());
        assert!(plan(Mode::Place, u64::MAX, 2, 0, 0).is_err());
    }
}
