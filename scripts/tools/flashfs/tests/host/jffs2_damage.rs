// SPDX-License-Identifier: GPL-2.0

//! JFFS2: what damage costs, and how it is told from a power cut.

use flashfs::Image;

use crate::{
    assert_intact, damaged_paths,
    history::Writer,
    jffs2_writer::{Jffs2, DIRECTORY, ERASE_SIZE, FILE, ROOT},
    paths,
    random::Random,
    unpack, Files,
};

/// An image of blocks of [`ERASE_SIZE`], in which the first page of `block` is unreadable noise.
fn with_torn_erase(data: &mut [u8], block: usize) -> Image<'_> {
    let page = block * ERASE_SIZE..block * ERASE_SIZE + 512;
    data[page.clone()].copy_from_slice(&Random(1).bytes(512));
    Image {
        erase_size: Some(ERASE_SIZE),
        unreadable: Vec::from_iter(Some(page)),
        ..Image::new(data)
    }
}

fn files(list: &[(&str, &[u8])]) -> Files {
    list.iter()
        .map(|&(name, data)| (name.into(), data.into()))
        .collect()
}

#[test]
fn a_lost_node_costs_only_its_bytes() {
    let (mut writer, file) = (Jffs2::default(), Random(1).bytes(3 * 4096));
    writer.add(ROOT, "other", 2, FILE, b"other");
    writer.create("file", 3);
    for offset in [0, 4096, 8192] {
        writer.write(3, offset, 4096, &file[..offset + 4096]);
    }
    let (mut data, places) = writer.pack();
    data[places[5].start..][..100].fill(0x55);
    let (files, report) = unpack(&Image::new(&data));
    assert_eq!(damaged_paths(&report), ["file"]);
    assert_eq!(files["other"], b"other");
    assert!(files["file"] == [&file[..4096], &[0; 4096], &file[8192..]].concat());
}

#[test]
fn a_directory_that_lost_its_name_keeps_its_files() {
    let mut writer = Jffs2::default();
    writer.add(ROOT, "folder", 2, DIRECTORY, b"");
    writer.add(2, "file", 3, FILE, b"data");
    let (mut data, places) = writer.pack();
    data[places[1].start + 41] ^= 1;
    let image = Image::new(&data);
    assert_eq!(paths(&image), "lost-inode-2 lost-inode-2/file");
    assert_eq!(damaged_paths(&unpack(&image).1), [".", "lost-inode-2"]);
}

#[test]
fn a_directory_that_lost_its_inode_and_its_name_keeps_its_files() {
    let mut writer = Jffs2::default();
    writer.add(ROOT, "first", 4, FILE, b"data");
    writer.add(ROOT, "folder", 2, DIRECTORY, b"");
    writer.add(2, "file", 3, FILE, b"data");
    let (mut data, places) = writer.pack();
    data[places[2].start..places[3].end].fill(0x55);
    assert_eq!(
        paths(&Image::new(&data)),
        "first lost-inode-2 lost-inode-2/file"
    );
}

#[test]
fn a_renamed_file_that_lost_its_new_name_is_kept() {
    let mut writer = Jffs2::default();
    writer.add(ROOT, "draft", 2, FILE, b"data");
    writer.add_dirent(ROOT, "config", 2);
    writer.add_dirent(ROOT, "draft", 0);
    let (mut data, places) = writer.pack();
    data[places[2].start + 41] ^= 1;
    assert_eq!(
        unpack(&Image::new(&data)).0,
        files(&[("lost-inode-2", b"data")])
    );
}

#[test]
fn a_file_that_lost_its_name_and_its_start_keeps_the_rest() {
    let (mut writer, file) = (Jffs2::default(), Random(1).bytes(3 * 2048));
    writer.add(ROOT, "first", 3, FILE, b"data");
    writer.create("log", 2);
    for offset in [0, 2048, 4096] {
        writer.write(2, offset, 2048, &file[..offset + 2048]);
    }
    let (mut data, places) = writer.pack();
    data[places[2].start..places[5].end].fill(0x55);
    let (files, _) = unpack(&Image::new(&data));
    assert!(files["lost-inode-2"] == [&[0; 4096], &file[4096..]].concat());
}

#[test]
fn a_gap_in_a_file_is_damage_even_if_its_node_looks_torn() {
    let (mut writer, file) = (Jffs2::default(), b"one\xff\xfftwo\xff\xffend");
    writer.create("log", 2);
    for (offset, length) in [(0, 5), (5, 5), (10, 3)] {
        writer.write(2, offset, length, &file[..offset + length]);
    }
    let (mut data, places) = writer.pack();
    data[places[3].start + 68] ^= 1;
    assert_eq!(damaged_paths(&unpack(&Image::new(&data)).1), ["log"]);
}

#[test]
fn an_overwrite_that_looks_torn_names_its_file() {
    let mut writer = Jffs2::default();
    writer.add(ROOT, "log", 2, FILE, b"olddd");
    writer.write(2, 0, 5, b"new\xff\xff");
    writer.write(2, 5, 3, b"new\xff\xffend");
    let (mut data, places) = writer.pack();
    data[places[2].start + 68] ^= 1;
    let warnings = unpack(&Image::new(&data)).1.warnings;
    assert!(warnings.contains(&"a torn write is missing from log".into()));
}

#[test]
fn nodes_inside_a_torn_node_are_left_out_and_reported() {
    // The later nodes end before the end of the torn node, or after it.
    for length in [100, 4000] {
        let mut writer = Jffs2::default();
        writer.add(ROOT, "log", 2, FILE, b"old");
        writer.write(2, 0, 4000, &[b't'; 4000]);
        let torn_start = writer.pack().1[2].start;
        writer.nodes[2].truncate(512 - torn_start);
        writer.write(2, 0, length, &vec![b'n'; length]);
        let (found, report) = unpack(&Image::new(&writer.image()));
        assert_eq!(found, files(&[("log", b"old")]));
        assert_eq!(damaged_paths(&report), ["log"]);
        assert_eq!(report.damaged.len(), 2);
        assert!(report.damaged[0]
            .reason
            .contains("hides the nodes at 0x200"));
    }
}

#[test]
fn a_destroyed_erase_block_is_reported_without_the_ecc() {
    let mut writer = Jffs2::default();
    for inode in 2..22 {
        writer.add(ROOT, inode.to_string(), inode, FILE, &[b'x'; 3950]);
    }
    let intact = writer.image();
    let last = intact.len() / ERASE_SIZE - 1;
    for fill in [vec![0; ERASE_SIZE], Random(1).bytes(ERASE_SIZE)] {
        for block in 0..=last {
            let mut data = intact.clone();
            data[block * ERASE_SIZE..][..ERASE_SIZE].copy_from_slice(&fill);
            let (files, report) = unpack(&Image::new(&data));
            assert_eq!(files.len(), 16);
            // At either end, the block may as well belong to another partition.
            if block == 0 || block == last {
                assert!(report.warnings[0].contains("destroyed erase block"));
            } else {
                assert_ne!(report.damaged, []);
            }
        }
    }
}

#[test]
fn a_destroyed_block_of_4_kib_is_no_torn_erase() {
    let mut writer = Jffs2::default();
    for inode in 10..20 {
        // The file and its name take 4096 bytes.
        writer.add(ROOT, inode.to_string(), inode, FILE, &[b'x'; 3984]);
    }
    let mut data = writer.image();
    data[4096..8192].fill(0);
    let (files, report) = unpack(&Image::new(&data));
    assert_eq!(files.len(), 9);
    assert_ne!(report.damaged, []);
}

#[test]
fn a_torn_erase_of_a_removed_directory_is_no_damage() {
    let mut writer = Jffs2::default();
    writer.add(ROOT, "folder", 2, DIRECTORY, b"");
    writer.add(2, "first", 3, FILE, &[b'x'; 4000]);
    // The deletions of the directory's entries have been collected as garbage.
    writer.add(2, "second", 4, FILE, b"data");
    writer.add_dirent(ROOT, "folder", 2);
    writer.fill_block();
    writer.add_dirent(ROOT, "folder", 0);
    writer.add(ROOT, "file", 5, FILE, b"data");
    let mut data = writer.image();
    assert_intact(
        &with_torn_erase(&mut data, 0),
        &files(&[("file", b"data")]),
        0,
    );
}

#[test]
fn a_summary_blames_a_file_only_if_its_block_is_in_use() {
    for is_in_use in [false, true] {
        let mut writer = Jffs2::default();
        writer.write(2, 0, 600, &[b'o'; 600]);
        writer.add_summary(2, 1, 0);
        if is_in_use {
            writer.add(ROOT, "other", 3, FILE, b"data");
        }
        writer.fill_block();
        writer.add(ROOT, "file", 2, FILE, b"new");
        let mut data = writer.image();
        let (files, report) = unpack(&with_torn_erase(&mut data, 0));
        assert_eq!(files["file"], b"new");
        assert_eq!(damaged_paths(&report), &["file"][..is_in_use.into()]);
    }
}

#[test]
fn an_image_in_a_damaged_node_does_not_split_the_file_system() {
    let mut inner = Jffs2::new(true);
    inner.add(ROOT, "inner", 2, FILE, b"data");
    let mut writer = Jffs2::default();
    writer.add(ROOT, "before", 2, FILE, b"data");
    writer.add(ROOT, "image", 3, FILE, &inner.image()[..200]);
    writer.add(ROOT, "after", 4, FILE, b"data");
    let (mut data, places) = writer.pack();
    data[places[2].start + 8] ^= 1;
    assert_eq!(paths(&Image::new(&data)), "after before");
}

#[test]
fn a_header_that_overruns_its_block_hides_no_node() {
    let mut writer = Jffs2::default();
    writer.add(ROOT, "before", 2, FILE, b"data");
    writer.add_padding(ERASE_SIZE);
    writer.nodes[2].truncate(12);
    writer.add(ROOT, "after", 3, FILE, b"data");
    assert_eq!(paths(&Image::new(&writer.image())), "after before");
}
