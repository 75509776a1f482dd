// SPDX-License-Identifier: GPL-2.0

//! Cases in which an operation could harm pages that it was not asked to touch, or lose a write.

use nexflash::{ecc_mask::EccMask, format::WIDE, generation::Generation, map::Layout, Error};

use crate::{
    bch::Bch,
    model::Tear,
    promise::BLANK,
    random::{cases, Random},
    rig::{erase, first_block, read_page, read_raw, write_data, write_raw, Flash, Rig},
};

const BLOCK: u64 = 32 * 512;

/// OOB bytes with `count` of the 0 bits that the first erase marker of `sector` has in its ECC.
pub fn marker_lookalike(rig: &Rig, sector: usize, count: usize, random: &mut Random) -> Vec<u8> {
    let mut marker = WIDE.blank();
    let sector = rig.part.sector(sector as u16).unwrap();
    EccMask::new(&mut Bch).toggle(&mut marker, sector, Generation::FORMAT_1.next());
    let zeros: Vec<_> = (88..192)
        .filter(|bit| marker[bit / 8] >> (bit % 8) & 1 == 0)
        .collect();
    let mut oob = WIDE.blank()[..24].to_vec();
    for index in random.distinct(count, zeros.len()) {
        oob[zeros[index] / 8] &= !(1 << (zeros[index] % 8));
    }
    oob
}

/// A chip whose page 0 is a raw page with a serial number, which resembles a torn erase marker.
fn chip_with_serial_number(serial: &[u8], random: &mut Random) -> Rig {
    let rig = Rig::wide(random);
    let mut flash = rig.boot();
    let mut data = BLANK;
    data[..serial.len()].copy_from_slice(serial);
    let oob = marker_lookalike(&rig, first_block(&flash)[0], 11, random);
    write_raw(&mut flash, 0, &data, &oob).unwrap();
    rig
}

/// Runs `work`, and returns the sectors that it has programmed.
fn programmed_by(rig: &Rig, work: impl FnOnce()) -> Vec<usize> {
    rig.model.borrow_mut().journal.clear();
    work();
    rig.model
        .borrow()
        .journal
        .iter()
        .map(|entry| entry.0)
        .collect()
}

fn cut(rig: &Rig, tear: Tear, work: impl FnOnce() -> nexflash::Result) {
    rig.model.borrow_mut().cut = Some((1, tear));
    assert_eq!(work(), Err(Error::Silent));
    rig.model.borrow_mut().power_up();
}

fn show_weak_bits(rig: &Rig, show: bool) {
    rig.model.borrow_mut().show_weak_bits(show);
}

/// Divides the first block into a read-only partition of four pages and a writable one.
fn protect_first_pages(flash: &mut Flash) {
    let (first, rest) = (0..2048, 2048..flash.map().size());
    flash.set_partitions(&[first, rest.clone()]);
    flash.set_writable_partitions(&[rest]);
}

#[test]
fn a_write_beside_a_raw_page_programs_its_own_sector_only() {
    cases(20, |random| {
        let rig = chip_with_serial_number(b"SN=12345", random);
        let mut flash = rig.boot();
        if random.one_in(2) {
            flash.enable_format_2();
        }
        let own = first_block(&flash)[8];
        let programmed = programmed_by(&rig, || write_data(&mut flash, 4096, &[0; 512]).unwrap());
        assert_eq!(programmed, [own]);
    });
}

#[test]
fn with_format_2_a_raw_page_that_resembles_a_marker_keeps_its_bytes() {
    cases(20, |random| {
        let rig = chip_with_serial_number(&[0xfe], random);
        let mut flash = rig.boot_in_format_2();
        let first = first_block(&flash)[0];
        let before = rig.model.borrow().sectors[first].clone();
        let read_only = random.one_in(2);
        if read_only {
            protect_first_pages(&mut flash);
        }
        let programmed = programmed_by(&rig, || write_data(&mut flash, 4096, &[0; 512]).unwrap());
        assert_eq!(rig.model.borrow().sectors[first], before);
        assert!(!read_only || !programmed.contains(&first));
    });
}

#[test]
fn a_torn_marker_in_a_read_only_partition_is_not_touched_and_refuses_the_write() {
    cases(10, |random| {
        let rig = Rig::wide(random);
        let mut flash = rig.boot_in_format_2();
        erase(&mut flash, 0..BLOCK).unwrap();
        write_data(&mut flash, 0, &random.bytes(1024)).unwrap();
        cut(&rig, Tear::Weak(24), || erase(&mut flash, 0..BLOCK));

        show_weak_bits(&rig, random.one_in(2));
        let mut flash = rig.boot();
        protect_first_pages(&mut flash);
        let programmed = programmed_by(&rig, || {
            let refusal = write_data(&mut flash, 4096, &[0; 512]);
            assert!(matches!(refusal, Err(Error::ProtectedNeighbour(_))));
        });
        assert_eq!(programmed, []);
    });
}

#[test]
fn a_module_that_comes_back_from_another_board_is_read_anew() {
    cases(30, |random| {
        let rig = Rig::wide(random);
        let mut first = rig.boot_in_format_2();
        erase(&mut first, 0..2 * BLOCK).unwrap();
        write_data(&mut first, 0, &random.bytes(4096)).unwrap();
        let marked = first.map().block_at(BLOCK).unwrap();

        rig.model.borrow_mut().replug();
        let (mut second, theirs) = (rig.boot_in_format_2(), random.bytes(512));
        erase(&mut second, 0..BLOCK).unwrap();
        write_data(&mut second, 512, &theirs).unwrap();
        assert_eq!(second.mark_bad(marked), Ok(true));
        rig.model.borrow_mut().replug();

        // Whichever call comes first has to notice.
        let ours = random.bytes(512);
        match random.below(4) {
            0 => assert_eq!(read_page(&mut first, 512), Some(theirs.clone())),
            1 => write_data(&mut first, 1024, &ours).unwrap(),
            2 => assert!(first.check_bad(marked)),
            _ => assert!(matches!(
                write_data(&mut first, BLOCK, &ours),
                Err(Error::BadBlock(_))
            )),
        }
        write_data(&mut first, 1536, &ours).unwrap();
        for mut flash in [first, rig.boot()] {
            assert_eq!(read_page(&mut flash, 0).unwrap(), BLANK);
            assert_eq!(read_page(&mut flash, 512).unwrap(), theirs);
            assert_eq!(read_page(&mut flash, 1536).unwrap(), ours);
            assert!(flash.check_bad(marked));
        }
    });
}

/// Prepares a block in which page 5 was half written by a power cut, read flawlessly, and was then
/// erased and has become page 4. Returns the driver that erased it.
fn erase_over_weak_page(rig: &Rig, random: &mut Random) -> Flash {
    let mut flash = rig.boot_in_format_2();
    erase(&mut flash, 0..BLOCK).unwrap();
    cut(rig, Tear::Weak(0), || {
        write_data(&mut flash, 5 * 512, &random.bytes(512))
    });
    show_weak_bits(rig, false);
    let mut flash = rig.boot();
    erase(&mut flash, 0..BLOCK).unwrap();
    flash
}

#[test]
fn a_stale_sector_that_recovers_after_the_scan_reads_as_erased() {
    cases(20, |random| {
        let rig = Rig::wide(random);
        erase_over_weak_page(&rig, random);
        show_weak_bits(&rig, true);
        let mut flash = rig.boot();
        read_page(&mut flash, 0);
        show_weak_bits(&rig, false);
        assert_eq!(read_page(&mut flash, 4 * 512).unwrap(), BLANK);
        assert_eq!(read_raw(&mut flash, 4 * 512), BLANK);
    });
}

#[test]
fn a_stale_sector_that_fails_after_the_scan_reads_as_erased() {
    cases(20, |random| {
        let rig = Rig::wide(random);
        let mut flash = erase_over_weak_page(&rig, random);
        show_weak_bits(&rig, true);
        assert_eq!(read_page(&mut flash, 4 * 512), Some(BLANK.to_vec()));
    });
}

#[test]
fn a_marker_that_shows_few_of_its_bits_takes_no_write_with_it() {
    cases(400, |random| {
        let rig = Rig::wide(random);
        let mut flash = rig.boot_in_format_2();
        for _ in 0..random.pick(&[0, 1, 33, 34, 70, 100, 127]) {
            erase(&mut flash, 0..BLOCK).unwrap();
        }
        write_data(&mut flash, 0, &random.bytes(1024)).unwrap();
        let tear = Tear::Shows(random.pick(&[12, 12, 1, 8, 9]));
        cut(&rig, tear, || erase(&mut flash, 0..BLOCK));

        show_weak_bits(&rig, true);
        let data = random.bytes(512);
        write_data(&mut rig.boot_in_format_2(), 4096, &data).unwrap();
        show_weak_bits(&rig, false);
        assert_eq!(read_page(&mut rig.boot(), 4096), Some(data));
    });
}

#[test]
fn raw_pages_stay_in_place_whatever_becomes_of_the_last_page() {
    cases(10, |random| {
        let rig = Rig::wide(random);
        let mut flash = rig.boot_in_format_2();
        erase(&mut flash, 0..BLOCK).unwrap();
        let data = random.bytes(31 * 512);
        write_raw(&mut flash, 0, &data, &[]).unwrap();
        rig.model.borrow_mut().cut = Some((1, Tear::Random));
        let result = write_data(&mut flash, 31 * 512, &[0; 512]);

        let mut flash = rig.boot();
        for (page, data) in (0..).zip(data.chunks(512)) {
            assert_eq!(read_raw(&mut flash, 512 * page), data);
        }
        assert!(matches!(result, Err(Error::TooFewValidSectors(_))));
    });
}

#[test]
fn the_direct_map_writes_to_a_block_of_format_2_only_once_that_is_erased() {
    cases(10, |random| {
        let mut rig = Rig::wide(random);
        let mut packed = rig.boot_in_format_2();
        erase(&mut packed, 0..BLOCK).unwrap();
        let offsets: Vec<_> = first_block(&packed)
            .iter()
            .map(|&n| 512 * n as u64)
            .collect();

        rig.layout = Layout::Direct;
        let (mut direct, data) = (rig.boot(), random.bytes(512));
        let refusal = write_data(&mut direct, offsets[7], &data);
        assert!(matches!(refusal, Err(Error::NeedsPackedMap(_))));
        let refusal = direct.mark_bad(direct.map().block_at(offsets[0]).unwrap());
        assert!(matches!(refusal, Err(Error::NeedsPackedMap(_))));

        for &offset in &offsets {
            erase(&mut direct, offset..offset + 512).unwrap();
        }
        write_data(&mut direct, offsets[7], &data).unwrap();
        rig.layout = Layout::Packed;
        assert_eq!(read_page(&mut rig.boot(), 7 * 512), Some(data));
    });
}

#[test]
fn a_raw_page_that_the_ecc_takes_for_an_erased_one_keeps_its_flag() {
    cases(5, |random| {
        let (rig, mut flagged) = (Rig::wide(random), BLANK);
        flagged[random.below(512)] = 0;
        write_raw(&mut rig.boot(), 0, &flagged, &[]).unwrap();
        let mut flash = rig.boot_in_format_2();
        write_data(&mut flash, 4096, &[0; 512]).unwrap();
        assert_eq!(read_raw(&mut flash, 0), flagged);
    });
}

#[test]
fn a_marker_that_is_one_bit_beyond_correction_cannot_come_back() {
    cases(10, |random| {
        let (rig, data) = (Rig::wide(random), random.bytes(512));
        let mut flash = rig.boot_in_format_2();
        erase(&mut flash, 0..BLOCK).unwrap();
        let flip = |bits: usize| {
            let marker = &mut rig.model.borrow_mut().sectors[first_block(&flash)[0]];
            (0..bits).for_each(|bit| marker[100 + bit] ^= 1);
        };
        flip(9);
        write_data(&mut rig.boot(), 4096, &data).unwrap();
        flip(1);
        assert_eq!(read_page(&mut rig.boot(), 4096), Some(data));
    });
}

#[test]
fn a_page_can_be_rewritten_after_the_marker_has_decayed() {
    cases(5, |random| {
        let (rig, data) = (Rig::wide(random), random.bytes(512));
        let mut flash = rig.boot_in_format_2();
        erase(&mut flash, 0..BLOCK).unwrap();
        write_data(&mut flash, 0, &[0; 512]).unwrap();
        rig.model.borrow_mut().sectors[first_block(&flash)[0]][100..110].fill(0);
        write_data(&mut rig.boot(), 0, &data).unwrap();
        assert_eq!(read_page(&mut rig.boot(), 0), Some(data));
    });
}

#[test]
fn a_dump_of_format_2_is_written_back_in_the_direct_map_only() {
    cases(5, |random| {
        let (mut rig, data) = (Rig::wide(random), random.bytes(512));
        let mut flash = rig.boot_in_format_2();
        erase(&mut flash, 0..BLOCK).unwrap();
        write_data(&mut flash, 0, &data).unwrap();
        let (sectors, dump) = (first_block(&flash), rig.model.borrow().sectors.clone());
        flash.scrub(flash.map().block_at(0).unwrap()).unwrap();
        let (oob, marker) = dump[sectors[0]].split_at(24);
        assert!(matches!(
            write_raw(&mut flash, 0, marker, oob),
            Err(Error::NeedsDirectMap(_))
        ));

        rig.layout = Layout::Direct;
        let mut direct = rig.boot();
        let offset = |sector: usize| 512 * sector as u64;
        write_data(&mut direct, offset(sectors[9]), &data).unwrap();
        for &sector in &sectors {
            let (oob, data) = dump[sector].split_at(24);
            write_raw(&mut direct, offset(sector), data, oob).unwrap();
        }
        let refusal = write_data(&mut direct, offset(sectors[9]), &data);
        assert!(matches!(refusal, Err(Error::NeedsPackedMap(_))));
        assert!(rig.model.borrow().sectors == dump);
    });
}

#[test]
fn an_erase_replaces_a_torn_marker_that_has_faded_since_the_scan() {
    cases(10, |random| {
        let (rig, data) = (Rig::wide(random), random.bytes(512));
        let mut flash = rig.boot_in_format_2();
        erase(&mut flash, 0..BLOCK).unwrap();
        write_data(&mut flash, 0, &random.bytes(2048)).unwrap();
        for _ in 0..2 {
            show_weak_bits(&rig, false);
            let mut flash = rig.boot();
            cut(&rig, Tear::Shows(12), || erase(&mut flash, 0..BLOCK));
        }
        show_weak_bits(&rig, true);
        let mut flash = rig.boot();
        read_page(&mut flash, 0);

        let second = first_block(&flash)[2];
        let mut model = rig.model.borrow_mut();
        let is_zero = |bit: &usize| model.sectors[second][bit / 8] >> (bit % 8) & 1 == 0;
        let zeros = (8..8 * 536).filter(is_zero).collect();
        model.weak.insert(second, (zeros, true));
        drop(model);
        erase(&mut flash, 0..BLOCK).unwrap();
        write_data(&mut flash, 5 * 512, &data).unwrap();
        show_weak_bits(&rig, false);
        assert_eq!(read_page(&mut rig.boot(), 5 * 512), Some(data));
    });
}

#[test]
fn raw_writes_do_not_leave_a_weak_last_page_as_the_only_valid_one() {
    cases(5, |random| {
        let rig = Rig::wide(random);
        let mut flash = rig.boot_in_format_2();
        erase(&mut flash, 0..BLOCK).unwrap();
        write_data(&mut flash, 0, &random.bytes(31 * 512)).unwrap();
        cut(&rig, Tear::Weak(24), || {
            write_data(&mut flash, 31 * 512, &[0; 512])
        });
        // This torn page reads like a stale sector, as if the marker were still in page 31.
        rig.model.borrow_mut().sectors[first_block(&flash)[31]][1..].fill(0xff);

        show_weak_bits(&rig, false);
        let data = random.bytes(30 * 512);
        let refusal = write_raw(&mut rig.boot(), 0, &data, &[]);
        show_weak_bits(&rig, true);
        assert_eq!(read_raw(&mut rig.boot(), 0), data[..512]);
        assert!(matches!(refusal, Err(Error::TooFewValidSectors(_))));
    });
}
