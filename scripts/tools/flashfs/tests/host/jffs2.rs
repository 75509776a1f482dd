// SPDX-License-Identifier: GPL-2.0

//! JFFS2: versions, torn writes, damage, erase blocks and partitions.

use flashfs::{check_fit, limits, FitError, Geometry, Image};

use crate::{
    assert_intact, assert_no_silent_change,
    history::History,
    jffs2_writer::{Jffs2, ERASE_SIZE, FILE, ROOT},
    paths, Files,
};

pub fn used(seed: u64) -> (Jffs2, History) {
    let (mut writer, mut history) = (Jffs2::new(seed % 2 == 1), History::new(seed));
    history.run(60, &mut writer);
    (writer, history)
}

#[test]
fn the_place_of_a_node_does_not_matter() {
    for seed in 0..100 {
        let (mut writer, mut history) = used(seed);
        writer.nodes.extend_from_within(..20);
        history.random.shuffle(&mut writer.nodes);
        assert_intact(&Image::new(&writer.image()), &history.files(), seed);
    }
}

#[test]
fn a_torn_write_is_dropped_and_is_no_damage() {
    for seed in 0..300 {
        let (mut writer, mut history) = used(seed);
        let before = history.files();
        history.run(1, &mut writer);
        let (mut data, places) = writer.pack();
        let last = places.last().unwrap();
        let cut = last.start + history.random.below(last.len() - 1);
        data[cut..].fill(0xff);
        let mut unreadable = Vec::new();
        if seed % 3 == 0 {
            let page_end = (cut + 1).next_multiple_of(512);
            data[cut..page_end].copy_from_slice(&history.random.bytes(page_end - cut));
            unreadable.push(page_end - 512..page_end);
        }
        let image = Image {
            unreadable,
            ..Image::new(&data)
        };
        assert_intact(&image, &before, seed);
    }
}

#[test]
fn a_wrong_bit_never_changes_a_file_silently() {
    let mut changed = 0;
    for seed in 0..300 {
        let (writer, mut history) = used(seed);
        let (mut data, places) = writer.pack();
        let node = places[history.random.below(places.len())].clone();
        let offset = history.random.below(node.len());
        // The bit that marks a node as obsolete is outside any CRC.
        data[node.start + offset] ^= 1 << history.random.below(5);
        let change = assert_no_silent_change(&Image::new(&data), &history.files(), seed);
        changed += usize::from(change.affects_files);
        assert!(
            offset < 68 || change.lists_all_files && change.lists_only_files,
            "seed {seed}"
        );
    }
    assert!(changed > 50);
}

#[test]
fn bad_and_half_erased_blocks_are_not_read() {
    let (writer, history) = used(0);
    let mut stale = Jffs2::default();
    stale.add(ROOT, "deleted", 2, FILE, b"data");
    let stale = stale.image();
    let half_erased = [&[0xff; 512], &stale[..ERASE_SIZE - 512]].concat();
    let data = [stale, half_erased, writer.image()].concat();
    let image = Image {
        erase_size: Some(ERASE_SIZE),
        bad: Vec::from_iter(Some(0..ERASE_SIZE)),
        ..Image::new(&data)
    };
    assert_intact(&image, &history.files(), 0);
    assert_intact(&Image::new(&data[ERASE_SIZE..]), &history.files(), 0);
}

#[test]
fn touching_partitions_are_told_apart() {
    let partition = |inode, text: &[u8]| {
        let mut writer = Jffs2::default();
        writer.add(ROOT, text, inode, FILE, text);
        writer.image()
    };
    let expected = "jffs2-0x0 jffs2-0x0/one jffs2-0x4000 jffs2-0x4000/two";
    let data = [partition(2, b"one"), partition(2, b"two")].concat();
    assert_eq!(paths(&Image::new(&data)), expected);

    // Nothing in these two shows that they are not one.
    let data = [partition(2, b"one"), partition(3, b"two")].concat();
    let image = Image {
        partition_starts: vec![ERASE_SIZE],
        ..Image::new(&data)
    };
    assert_eq!(paths(&image), expected);
}

#[test]
fn padding_does_not_count_as_nodes() {
    let mut writer = Jffs2::default();
    writer.add(ROOT, "file", 2, FILE, b"data");
    for _ in 0..limits::NODES {
        writer.add_padding(12);
    }
    assert_eq!(paths(&Image::new(&writer.image())), "file");
}

#[test]
fn an_image_in_a_file_is_no_partition() {
    let mut inner = Jffs2::new(true);
    inner.add(ROOT, "inner", 2, FILE, b"data");
    let inner = inner.image()[..200].to_vec();
    let mut writer = Jffs2::default();
    writer.add(ROOT, "image", 2, FILE, &inner);
    let expected = Files::from([("image".into(), inner)]);
    assert_intact(&Image::new(&writer.image()), &expected, 0);
}

#[test]
fn an_image_fits_only_blocks_that_no_node_crosses() {
    let data = used(0).0.image();
    let fit = |erase_size| {
        let page_size = 512;
        check_fit(
            &data,
            Geometry {
                erase_size,
                page_size,
            },
        )
    };
    assert_eq!(fit(ERASE_SIZE), Ok(()));
    assert_eq!(fit(2 * ERASE_SIZE), Ok(()));
    assert!(matches!(
        fit(ERASE_SIZE / 2),
        Err(FitError::Jffs2EraseSize { .. })
    ));
}
