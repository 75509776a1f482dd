// SPDX-License-Identifier: GPL-2.0

//! The sector formats: error correction and bad-block marks.

use nexflash::{
    ecc::Codec,
    format::{Format, PageData, DATA, NARROW, WIDE},
};

use crate::{
    bch::Bch,
    random::{cases, Random},
    rig::{bad_blocks, read_page, spi_part, write_data, Rig},
};

fn any_page(format: &'static Format, random: &mut Random) -> PageData {
    let mut page = format.blank();
    if !random.one_in(8) {
        page[DATA].copy_from_slice(&random.bytes(512));
        page[format.free.clone()].copy_from_slice(&random.bytes(format.free.len()));
    }
    Codec::new(Bch, format).seal(&mut page);
    page
}

/// Flips bits in the sectors, anywhere but in the tags.
fn damaged(format: &Format, page: &PageData, flips: usize, random: &mut Random) -> PageData {
    let mut sectors: Vec<_> = (0..format.sectors)
        .map(|index| format.split(page, index))
        .collect();
    let bits = 8 * (format.sector_size - 1);
    for bit in random.distinct(flips, format.sectors * bits) {
        sectors[bit / bits][1 + bit % bits / 8] ^= 1 << (bit % 8);
    }
    let mut page = format.blank();
    (0..)
        .zip(&sectors)
        .for_each(|(index, sector)| format.join(sector, index, &mut page));
    page
}

/// The expected bytes are those of the KUnit suite, which gets them from the kernel's BCH library.
#[test]
fn a_mark_is_stored_as_release_1_did() {
    let mut page = WIDE.blank();
    Codec::new(Bch, &WIDE).mark(&mut page, 0);
    assert_eq!(
        &page[..24],
        b"\xc9\0\0BADBLOCK\x5b\x46\x10\x81\x72\xf1\x9b\x9b\xc3\x1c\x89\x16\x48"
    );
}

#[test]
fn eight_flips_are_corrected_and_more_are_left_alone() {
    cases(3000, |random| {
        let format = random.pick(&[&WIDE, &NARROW]);
        let (right, flips) = (any_page(format, random), random.below(14));
        let wrong = damaged(format, &right, flips, random);
        let mut page = wrong;
        let corrected = Codec::new(Bch, format).correct(&mut page);
        assert_eq!(corrected, (flips <= 8).then_some(flips as u32));
        assert_eq!(page, if flips <= 8 { right } else { wrong });
    });
}

#[test]
fn a_mark_outlasts_flips_and_keeps_the_data() {
    cases(300, |random| {
        let rig = Rig::new(spi_part(random), random);
        let mut flash = rig.boot();
        let map = flash.map().clone();
        let block = map
            .blocks()
            .filter(|&block| !flash.is_bad(block))
            .nth(random.below(12))
            .unwrap();
        let (page, data) = (map.pages(block).next().unwrap(), random.bytes(512));
        write_data(&mut flash, page.offset(), &data).unwrap();
        assert_eq!(flash.mark_bad(block), Ok(true));
        assert_eq!(read_page(&mut flash, page.offset()), Some(data.clone()));

        let sector = usize::from(map.sector(page, 0).number());
        for bit in random.distinct(4, 56) {
            rig.model.borrow_mut().sectors[sector][1 + bit / 8] ^= 1 << (bit % 8);
        }
        rig.model.borrow_mut().sectors[sector][100] ^= 1;
        let mut again = rig.boot();
        assert_eq!(bad_blocks(&again), bad_blocks(&flash));
        assert!(read_page(&mut again, page.offset()).is_none_or(|found| found == data));

        again.scrub(block).unwrap();
        assert!(!rig.boot().is_bad(block));
    });
}

/// The ECC is linear, so Gaussian elimination finds data whose ECC bytes equal a bad-block mark.
#[test]
fn no_data_makes_a_mark_in_the_ecc() {
    let random = &mut Random(1);
    let mut codec = Codec::new(Bch, &NARROW);
    let mut signature = |page: &PageData| {
        let mut page = *page;
        codec.seal(&mut page);
        NARROW.split(&page, 0)[2..8]
            .iter()
            .fold(0, |word, &byte| word << 8 | u64::from(byte))
    };
    let blank = signature(&NARROW.blank());
    // What a set of flips in the first 16 bytes does to the signature.
    let mut basis: Vec<(u64, u128)> = Vec::new();
    let reduce = |basis: &[(u64, u128)], start| {
        basis.iter().fold(start, |row: (u64, u128), other| {
            row.min((row.0 ^ other.0, row.1 ^ other.1))
        })
    };
    let with = |flips: u128| {
        let mut page = NARROW.blank();
        page[DATA][..16].copy_from_slice(&(!flips).to_be_bytes());
        page
    };
    for bit in 0..128 {
        let row = reduce(&basis, (signature(&with(1 << bit)) ^ blank, 1 << bit));
        basis.extend(Some(row).filter(|row| row.0 != 0));
    }
    let (_, flips) = reduce(&basis, (u64::from_be_bytes(*b"\0\0BADBLK") ^ blank, 0));

    let mut rig = Rig::new(nexflash::part::Part::named("nx25f041a").unwrap(), random);
    rig.layout = nexflash::map::Layout::Packed;
    let mut flash = rig.boot();
    write_data(&mut flash, 0, &with(flips)[DATA]).unwrap();
    let sector = flash.map().sector(flash.map().all().next().unwrap(), 0);
    assert_eq!(
        &rig.model.borrow().sectors[usize::from(sector.number())][2..8],
        b"BADBLK"
    );
    assert_eq!(bad_blocks(&rig.boot()), bad_blocks(&flash));
}
