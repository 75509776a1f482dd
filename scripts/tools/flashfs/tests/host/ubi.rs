// SPDX-License-Identifier: GPL-2.0

//! UBI: which block holds a LEB, and what a lost header costs.

use flashfs::{check_fit, FitError, Geometry, Image};

use crate::{
    assert_intact,
    random::Random,
    ubi_writer::{blocks, set_image_sequence, Block, DATA_OFFSET, ERASE_SIZE, LEB_SIZE},
    ubifs, unpack, Files,
};

fn raw_volume(data: &[u8]) -> Files {
    Files::from([("ubi-0x0-data".into(), data.to_vec())])
}

#[test]
fn the_newest_complete_block_holds_a_leb() {
    for seed in 0..40 {
        let mut random = Random(seed);
        let (old, new) = (random.bytes(LEB_SIZE), random.bytes(LEB_SIZE));
        let (is_newer, is_copy, is_torn) = (seed & 1 != 0, seed & 2 != 0, seed & 6 == 6);
        let rival = Block {
            sequence: if is_newer { 11 } else { 9 },
            is_copy,
            data: &new,
            ..Block::default()
        };
        let mut rival = rival.bytes();
        if is_torn {
            rival[DATA_OFFSET + random.below(LEB_SIZE)..].fill(0xff);
        }
        let mut blocks = blocks(&old);
        blocks.push(rival);
        random.shuffle(&mut blocks);
        let expected = raw_volume(if is_newer && !is_torn { &new } else { &old });
        assert_intact(&Image::new(&blocks.concat()), &expected, seed);
    }
}

#[test]
fn an_ec_header_or_one_volume_table_can_be_lost() {
    let volume = Random(1).bytes(2 * LEB_SIZE);
    for (block, offset) in [
        (0, 9),
        (1, 9),
        (3, 9),
        (0, DATA_OFFSET + 17),
        (1, DATA_OFFSET + 17),
    ] {
        let mut blocks = blocks(&volume);
        blocks[block][offset] ^= 1;
        let data = blocks.concat();
        let image = Image {
            erase_size: Some(ERASE_SIZE),
            ..Image::new(&data)
        };
        assert_intact(&image, &raw_volume(&volume), block as u64);
    }
}

#[test]
fn a_bad_vid_header_is_damage_only_if_data_follows() {
    let volume = Random(1).bytes(LEB_SIZE);
    for (data, findings) in [(&b""[..], 0), (b"data", 1)] {
        let block = Block {
            data,
            ..Block::default()
        };
        let mut block = block.bytes();
        block[520] ^= 1;
        let (files, report) = unpack(&Image::new(&[blocks(&volume).concat(), block].concat()));
        assert!(files == raw_volume(&volume));
        assert_eq!(report.damaged.len(), findings);
    }
}

#[test]
fn a_block_without_either_header_gets_a_warning() {
    let mut blocks = blocks(&Random(1).bytes(3 * LEB_SIZE));
    blocks[3].fill(0);
    let (_, report) = unpack(&Image::new(&blocks.concat()));
    assert_eq!(report.damaged, []);
    assert!(report.warnings[0].contains("at 0xc000 have no header"));
}

#[test]
fn a_volume_may_hold_a_ubi_image() {
    for lebs in [1, 2, 20] {
        let mut inner = blocks(&Random(1).bytes(lebs * LEB_SIZE)).concat();
        inner.resize(inner.len().next_multiple_of(LEB_SIZE), 0xff);
        assert_intact(
            &Image::new(&blocks(&inner).concat()),
            &raw_volume(&inner),
            lebs as u64,
        );
    }
}

#[test]
fn an_image_sequence_number_of_zero_goes_with_any() {
    let volume = Random(1).bytes(3 * LEB_SIZE);
    for without_number in 0..5 {
        let mut blocks = blocks(&volume);
        for (index, block) in (0..).zip(&mut blocks) {
            set_image_sequence(block, if index == without_number { 0 } else { 7 });
        }
        assert_intact(
            &Image::new(&blocks.concat()),
            &raw_volume(&volume),
            without_number,
        );
    }

    // A second volume table makes a second device, even if it does not come first there.
    let mut second = blocks(&volume);
    second.reverse();
    for block in &mut second {
        set_image_sequence(block, 7);
    }
    let (files, report) = unpack(&Image::new(&[blocks(&volume), second].concat().concat()));
    assert_eq!(report.damaged, []);
    assert!(files.values().eq([&volume, &volume]));
}

#[test]
fn an_image_fits_only_its_own_geometry() {
    let fit = |data: &[u8], erase_size, page_size| {
        check_fit(
            data,
            Geometry {
                erase_size,
                page_size,
            },
        )
    };
    let (mut writer, _) = ubifs::used(0);
    let data = blocks(&writer.volume).concat();
    assert_eq!(fit(&data, ERASE_SIZE, 512), Ok(()));
    assert_eq!(
        fit(&data, 8192, 512),
        Err(FitError::UbiEraseSize { found: ERASE_SIZE })
    );
    assert!(matches!(
        fit(&data, ERASE_SIZE, 2048),
        Err(FitError::UbiPageSize { .. })
    ));
    assert_eq!(
        fit(&writer.volume, ERASE_SIZE, 512),
        Err(FitError::UbifsWithoutUbi)
    );

    writer.write_superblock(0, 2048);
    let data = blocks(&writer.volume).concat();
    assert!(matches!(
        fit(&data, ERASE_SIZE, 512),
        Err(FitError::UbifsGeometry { .. })
    ));
}
