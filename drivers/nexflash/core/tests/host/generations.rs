// SPDX-License-Identifier: GPL-2.0

//! Format 2: its stored bytes, its cost in cycles, and power cuts that tear an erase marker.

use nexflash::{
    ecc::{Bch as _, Codec},
    ecc_mask::EccMask,
    flash::{Mode, Request},
    format::WIDE,
    generation::Generation,
    part::Part,
};

use crate::{
    bch::Bch,
    model::{Tear, TEARS},
    random::cases,
    rig::{data_at, erase, first_block, read, read_page, write, write_data, Flash, Rig},
};

const BLOCK: u64 = 32 * 512;

fn all() -> impl Iterator<Item = Generation> {
    std::iter::successors(Some(Generation::FORMAT_1), |last| Some(last.next())).take(129)
}

/// Probes the chip with a new driver, while its weak (half-written) sectors show their wrong bits
/// if `failing` is true, and read flawlessly otherwise.
fn boot_on(rig: &Rig, failing: bool) -> Flash {
    rig.model.borrow_mut().powered = true;
    for sector in rig.model.borrow_mut().weak.values_mut() {
        sector.1 = failing;
    }
    rig.boot()
}

/// Asserts that each page of the first block is erased or, as a torn one may be, unreadable.
fn assert_is_erased(flash: &mut Flash) {
    for page in 0..32 {
        assert!(read_page(flash, 512 * page).is_none_or(|data| data == [0xff; 512]));
    }
}

#[test]
fn stamps_are_far_apart_and_ordered_across_the_wrap() {
    for (count, this) in all().enumerate() {
        assert_eq!(Generation::of_stamp(&this.stamp()), Some(this));
        for other in all().filter(|&other| other != this) {
            assert!(nexflash::sector::distance(&this.stamp(), &other.stamp()) >= 4);
        }
        let mut later = this;
        for steps in 1..=63 {
            later = later.next();
            assert!(this.is_older_than(later) && !later.is_older_than(this));
            assert_eq!(usize::from(later.slot(0)), (count + steps) % 32);
        }
    }
}

/// The expected bytes are computed as the manual says, without `EccMask`.
#[test]
fn the_stored_bytes_are_those_of_the_manual() {
    cases(20, |random| {
        let rig = Rig::wide(random);
        let mut flash = rig.boot_in_format_2();
        let (generation, page) = (1 + random.below(128), random.below(32));
        (0..generation).for_each(|_| erase(&mut flash, 0..BLOCK).unwrap());
        let data = random.bytes(512);
        write_data(&mut flash, 512 * page as u64, &data).unwrap();

        let number = first_block(&flash)[(page + generation) % 32];
        let sector = rig.model.borrow().sectors[number].clone();
        let stamp = (2 * (generation % 128) + (generation % 128).count_ones() as usize % 2) as u8;
        assert_eq!(sector[..3], [0xc9, stamp, !stamp]);
        assert_eq!(sector[24..], data);
        let prefix = (0x8000 + number as u16).to_be_bytes();
        let (parity, erased) = (
            Bch.parity(&[&prefix, &sector[1..11], &data]),
            Bch.parity(&[&[0xff; 522]]),
        );
        let ecc: Vec<u8> = parity.iter().zip(erased).map(|(a, b)| !(a ^ b)).collect();
        assert_eq!(sector[11..24], ecc);
    });
}

/// The ECC is linear, so the result for an erased page holds for any content, and that for sector 0
/// holds for any two sectors whose numbers differ in the same bits.
#[test]
fn no_sector_passes_at_another_address_or_for_format_1() {
    let (mask, mut codec) = (EccMask::new(&mut Bch), Codec::new(Bch, &WIDE));
    let (part, generation) = (
        Part::named("nx26f160").unwrap(),
        Generation::FORMAT_1.next(),
    );
    for sector in part.each_sector() {
        let mut content = WIDE.blank();
        mask.toggle(&mut content, sector, generation);
        assert!(!codec.is_correctable(&content));
        mask.toggle(&mut content, part.sector(0).unwrap(), generation);
        assert_eq!(codec.is_correctable(&content), sector.number() == 0);
    }
}

#[test]
fn an_erase_costs_one_cycle_and_wear_is_even() {
    cases(3, |random| {
        let rig = Rig::wide(random);
        let pages = random.pick(&[1, 7, 31, 32]);
        for round in 0..160 {
            // Only the first erase needs format 2 to be enabled.
            let mut flash = if round == 0 {
                rig.boot_in_format_2()
            } else {
                rig.boot()
            };
            let before = rig.cycles();
            erase(&mut flash, 0..BLOCK).unwrap();
            assert_eq!(rig.cycles(), before + 1);
            write_data(&mut flash, 0, &random.bytes(512 * pages)).unwrap();
        }
        for sector in first_block(&rig.boot()) {
            assert_eq!(rig.model.borrow().programs[sector], 5 * (1 + pages as u32));
        }
    });
}

#[test]
fn eight_flips_anywhere_in_the_only_new_sector_do_not_undo_an_erase() {
    cases(300, |random| {
        let rig = Rig::wide(random);
        let mut flash = rig.boot_in_format_2();
        let erases = 1 + random.below(3);
        for _ in 0..erases {
            write_data(&mut flash, 0, &random.bytes(4096)).unwrap();
            erase(&mut flash, 0..BLOCK).unwrap();
        }
        let sector = &mut first_block(&flash)[erases - 1];
        let (count, span) = (1 + random.below(8), random.pick(&[16, 16, 8 * 535]));
        for bit in random.distinct(count, span) {
            rig.model.borrow_mut().sectors[*sector][1 + bit / 8] ^= 1 << (bit % 8);
        }
        let mut flash = rig.boot();
        for page in 0..32 {
            assert_eq!(read_page(&mut flash, 512 * page), Some(vec![0xff; 512]));
        }
    });
}

#[test]
fn a_weak_marker_takes_no_write_with_it() {
    cases(200, |random| {
        let rig = Rig::wide(random);
        let mut flash = rig.boot_in_format_2();
        (0..random.pick(&[0, 0, 1, 31, 32, 128]))
            .for_each(|_| erase(&mut flash, 0..BLOCK).unwrap());
        write_data(&mut flash, 0, &random.bytes(2048)).unwrap();
        rig.model.borrow_mut().cut = Some((1, Tear::Weak(random.pick(&[0, 14, 40]))));
        assert_eq!(erase(&mut flash, 0..BLOCK), Err(nexflash::Error::Silent));

        let (failing, offset, data) = (
            random.one_in(2),
            512 * random.below(32) as u64,
            random.bytes(512),
        );
        write_data(&mut boot_on(&rig, failing), offset, &data).unwrap();
        let mut flash = boot_on(&rig, !failing);
        assert_eq!(read_page(&mut flash, offset), Some(data));
        // A file system that has gone on with the block must not find it starting like an empty one.
        if failing && offset > 0 {
            assert_eq!(read_page(&mut flash, 0), None);
        }
    });
}

#[test]
fn a_mark_spares_the_marker_before_a_weak_one() {
    cases(20, |random| {
        let rig = Rig::wide(random);
        write_data(&mut rig.boot(), 0, &random.bytes(512 * 32)).unwrap();
        let mut flash = rig.boot_in_format_2();
        erase(&mut flash, 0..BLOCK).unwrap();
        rig.model.borrow_mut().cut = Some((1, Tear::Weak(0)));
        assert_eq!(erase(&mut flash, 0..BLOCK), Err(nexflash::Error::Silent));

        let mut flash = boot_on(&rig, false);
        rig.model.borrow_mut().cut = Some((1, Tear::Blank));
        let block = flash.map().block_at(0).unwrap();
        assert_eq!(flash.mark_bad(block), Err(nexflash::Error::Silent));
        assert_is_erased(&mut boot_on(&rig, true));
    });
}

#[test]
fn a_weak_marker_moves_no_marked_page() {
    cases(20, |random| {
        let (rig, data) = (Rig::wide(random), random.bytes(512 * 32));
        let mut flash = rig.boot_in_format_2();
        for _ in 0..1 + random.below(32) {
            erase(&mut flash, 0..BLOCK).unwrap();
        }
        write_data(&mut flash, 0, &data).unwrap();
        rig.model.borrow_mut().cut = Some((1, Tear::Weak(0)));
        assert_eq!(erase(&mut flash, 0..BLOCK), Err(nexflash::Error::Silent));

        let mut flash = boot_on(&rig, true);
        let block = flash.map().block_at(0).unwrap();
        assert_eq!(flash.mark_bad(block), Ok(true));
        let mut flash = boot_on(&rig, false);
        assert!(flash.is_bad(block));
        for (page, data) in (0..).zip(data.chunks(512)).skip(1) {
            assert_eq!(read_page(&mut flash, 512 * page).as_deref(), Some(data));
        }
    });
}

#[test]
fn no_cut_on_the_way_back_to_format_1_undoes_an_erase() {
    cases(200, |random| {
        let rig = Rig::wide(random);
        let mut flash = rig.boot_in_format_2();
        (0..random.below(40)).for_each(|_| erase(&mut flash, 0..BLOCK).unwrap());
        for pages in [31, 1 + random.below(31)] {
            write_data(&mut flash, 0, &random.bytes(512 * pages)).unwrap();
            erase(&mut flash, 0..BLOCK).unwrap();
        }
        let block = flash.map().block_at(0).unwrap();
        rig.model.borrow_mut().cut = Some((1 + random.below(32), random.pick(&TEARS)));
        assert_eq!(flash.scrub(block), Err(nexflash::Error::Silent));
        assert_is_erased(&mut rig.boot());
    });
}

#[test]
fn an_erase_rewrites_a_torn_sector_whose_stamp_flickers() {
    cases(50, |random| {
        let rig = Rig::wide(random);
        let mut flash = rig.boot_in_format_2();
        erase(&mut flash, 0..BLOCK).unwrap();
        write_data(&mut flash, 0, &random.bytes(4096)).unwrap();
        let bits = [random.below(24)].into_iter().chain(1000..1016).collect();
        rig.model
            .borrow_mut()
            .unstable
            .insert(first_block(&flash)[5], bits);
        erase(&mut rig.boot(), 0..BLOCK).unwrap();
        assert!(rig.model.borrow().unstable.is_empty());
    });
}

#[test]
fn a_second_torn_marker_is_found_even_without_its_stamp() {
    cases(20, |random| {
        let rig = Rig::wide(random);
        let block = first_block(&rig.boot());
        write_data(&mut rig.boot(), 0, &random.bytes(2048)).unwrap();
        let mut flash = rig.boot_in_format_2();
        (0..2).for_each(|_| erase(&mut flash, 0..BLOCK).unwrap());
        for &sector in &block[..2] {
            let bytes = rig.model.borrow().sectors[sector].clone();
            let faded = (8..24)
                .chain(88..112)
                .filter(|bit| bytes[bit / 8] >> (bit % 8) & 1 == 0);
            rig.model
                .borrow_mut()
                .weak
                .insert(sector, (faded.collect(), true));
        }
        let data = random.bytes(512);
        write_data(&mut rig.boot(), 4096, &data).unwrap();
        rig.model.borrow_mut().weak.clear();
        assert_eq!(read_page(&mut rig.boot(), 4096), Some(data));
    });
}

#[test]
fn a_damaged_stale_sector_gives_none_of_its_data() {
    cases(50, |random| {
        let rig = Rig::wide(random);
        let mut flash = rig.boot_in_format_2();
        (0..random.below(3)).for_each(|_| erase(&mut flash, 0..BLOCK).unwrap());
        let old = random.bytes(512);
        write_data(&mut flash, 1024, &old).unwrap();
        erase(&mut flash, 0..BLOCK).unwrap();
        for sector in &mut rig.model.borrow_mut().sectors {
            if sector[24..] == old {
                sector[random.below(3)] ^= 1 << random.below(8);
                sector[11..14].iter_mut().for_each(|byte| *byte = !*byte);
            }
        }
        let mut found = vec![0; BLOCK as usize];
        let progress = read(&mut rig.boot(), data_at(0, &mut found[..], &mut [][..])).unwrap();
        assert_eq!(progress.failed, 1);
        assert!(found.iter().all(|&byte| byte == 0 || byte == 0xff));
    });
}

#[test]
fn raw_writes_leave_a_sector_that_tells_the_generation() {
    cases(5, |random| {
        let rig = Rig::wide(random);
        let mut flash = rig.boot_in_format_2();
        erase(&mut flash, 0..BLOCK).unwrap();
        let (data, mode) = (random.bytes(BLOCK as usize), Mode::Raw);
        let refusal = write(
            &mut flash,
            Request {
                mode,
                ..data_at(0, &data[..], &[])
            },
            false,
        );
        assert!(matches!(
            refusal,
            Err(nexflash::Error::TooFewValidSectors(_))
        ));
        let mut found = vec![0; 31 * 512];
        let request = Request {
            mode,
            ..data_at(0, &mut found[..], &mut [][..])
        };
        read(&mut rig.boot(), request).unwrap();
        assert!(data.starts_with(&found));
    });
}

#[test]
fn a_block_that_the_register_cuts_through_is_locked_whole() {
    let mut split = 0;
    let all = cases(30, |random| {
        let rig = Rig::wide(random);
        let mut flash = rig.boot_in_format_2();
        erase(&mut flash, 0..8 * BLOCK).unwrap();
        flash.set_lock(&(0..512), true).unwrap();
        let locked = |offset: &u64| flash.is_locked(&(*offset..offset + 512)).unwrap();
        let end = 512 * (0..8 * BLOCK).step_by(512).take_while(locked).count() as u64;
        assert_eq!(end % BLOCK, 0);
        let refusal = write_data(&mut flash, end - 512, &[0; 512]);
        assert!(matches!(refusal, Err(nexflash::Error::Locked(_))));
        write_data(&mut flash, end, &[0; 512]).unwrap();
        split += rig
            .restricted
            .iter()
            .filter(|&&sector| sector < 128)
            .count()
            % 32;
    });
    assert!(!all || split > 0);
}
