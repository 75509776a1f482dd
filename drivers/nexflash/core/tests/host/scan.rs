// SPDX-License-Identifier: GPL-2.0

//! The first read of a block after a probe, which has to find the block's format.

use crate::{
    random::{cases, Random},
    rig::{data_at, erase, first_block, read, read_page, read_raw, write_data, write_raw, Rig},
};

const BLOCK: u64 = 32 * 512;

/// A chip whose first block is full, in the given sector format, and the data of that block.
fn full_block(format: u8, random: &mut Random) -> (Rig, Vec<u8>) {
    let rig = Rig::wide(random);
    let mut flash = rig.boot();
    if format == 2 {
        flash.enable_format_2();
        (0..=random.below(40)).for_each(|_| erase(&mut flash, 0..BLOCK).unwrap());
    }
    let data = random.bytes(BLOCK as usize);
    write_data(&mut flash, 0, &data).unwrap();
    (rig, data)
}

/// Calls `check` for each slot of a full block of format 2, after overwriting all other sectors in
/// format 1, as an older driver or the direct map can. `check` also gets what the block must read as.
fn with_one_sector_of_format_2(random: &mut Random, mut check: impl FnMut(&Rig, usize, &[u8])) {
    let (rig, data) = full_block(2, random);
    let in_format_2 = rig.model.borrow().sectors.clone();
    let (older, _) = full_block(1, random);
    let number = first_block(&older.boot())[0];
    let old_sector = older.model.borrow().sectors[number].clone();

    let sectors = first_block(&rig.boot());
    for (slot, &kept) in sectors.iter().enumerate() {
        for &sector in &sectors {
            rig.model.borrow_mut().sectors[sector].clone_from(&old_sector);
        }
        rig.model.borrow_mut().sectors[kept].clone_from(&in_format_2[kept]);
        let mut expected = data.clone();
        (expected.chunks_mut(512))
            .filter(|page| !in_format_2[kept].ends_with(page))
            .for_each(|page| page.fill(0xff));
        check(&rig, slot, &expected);
    }
}

#[test]
fn one_sector_of_format_2_decides_wherever_it_lies() {
    cases(4, |random| {
        with_one_sector_of_format_2(random, |rig, _, expected| {
            let mut flash = rig.boot();
            for (page, expected) in (0..).zip(expected.chunks(512)) {
                assert_eq!(read_page(&mut flash, 512 * page).unwrap(), expected);
            }
        });
    });
}

#[test]
fn a_write_is_kept_after_noise_has_hidden_format_2_from_a_read() {
    cases(4, |random| {
        let data = random.bytes(512);
        let mut hidden = 0;
        with_one_sector_of_format_2(random, |rig, slot, expected| {
            let erased = expected.chunks(512).position(|page| page == [0xff; 512]);
            let offset = 512 * erased.unwrap() as u64;
            let mut flash = rig.boot();
            rig.model.borrow_mut().stray_read = Some(slot + 1);
            hidden += u32::from(read_page(&mut flash, offset).unwrap() != [0xff; 512]);

            write_data(&mut flash, offset, &data).unwrap();
            assert_eq!(read_page(&mut rig.boot(), offset).unwrap(), data);
        });
        assert!(hidden > 0);
    });
}

#[test]
fn the_first_page_of_format_1_takes_one_command_for_each_stamp_and_two_for_itself() {
    cases(1, |random| {
        let (rig, data) = full_block(1, random);
        let mut flash = rig.boot();
        rig.model.borrow_mut().stray_read = Some(1000);
        assert_eq!(read_page(&mut flash, 0).unwrap(), data[..512]);
        assert_eq!(rig.model.borrow().stray_read, Some(1000 - 32 - 2));
    });
}

#[test]
fn a_wrong_bit_in_the_first_page_is_counted_and_shows_in_a_raw_read() {
    cases(10, |random| {
        let (rig, data) = full_block(random.pick(&[1, 2]), random);
        let holds_page_0 = |sector: &&mut Vec<u8>| sector.ends_with(&data[..512]);
        rig.model
            .borrow_mut()
            .sectors
            .iter_mut()
            .find(holds_page_0)
            .unwrap()[24] ^= 1;

        assert_eq!(read_raw(&mut rig.boot(), 0)[0], data[0] ^ 1);
        let mut found = [0; 512];
        let request = data_at(0, &mut found[..], &mut [][..]);
        assert_eq!(read(&mut rig.boot(), request).unwrap().corrected, 1);
        assert_eq!(found, data[..512]);
    });
}

/// A raw write without OOB bytes keeps those of the erase marker that it replaces.
#[test]
fn a_sparse_raw_page_over_the_erase_marker_survives_a_wrong_bit_in_its_stamp() {
    cases(10, |random| {
        let rig = Rig::wide(random);
        let mut flash = rig.boot_in_format_2();
        erase(&mut flash, 0..BLOCK).unwrap();
        let mut sparse = [0xff; 512];
        sparse[100..103].fill(0);
        write_raw(&mut flash, BLOCK - 512, &sparse, &[]).unwrap();
        rig.model.borrow_mut().sectors[first_block(&flash)[0]][1] ^= 1 << random.below(8);

        write_data(&mut rig.boot(), 0, &random.bytes(512)).unwrap();
        assert_eq!(read_raw(&mut rig.boot(), BLOCK - 512), sparse);
    });
}
