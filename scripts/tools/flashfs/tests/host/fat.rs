// SPDX-License-Identifier: GPL-2.0

//! FAT: unreadable sectors, and chains of clusters that make no sense.

use std::io::{Cursor, Write};

use fatfs::{FileSystem, FormatVolumeOptions, FsOptions};
use flashfs::Image;

use crate::{
    assert_intact, damaged_paths, differing,
    jffs2_writer::{Jffs2, FILE, ROOT},
    paths,
    random::Random,
    unpack, Files,
};

/// The byte offset of the first file allocation table in a FAT12 volume.
const TABLE: usize = 512;

/// A FAT12 volume with clusters of one sector. The file named `first` has clusters 2 to 5.
pub fn volume() -> (Vec<u8>, Files) {
    let mut disk = Cursor::new(vec![0; 128 << 10]);
    let options = FormatVolumeOptions::new().bytes_per_cluster(512);
    fatfs::format_volume(&mut disk, options).unwrap();
    let volume = FileSystem::new(&mut disk, FsOptions::new()).unwrap();
    let mut random = Random(1);
    let files = ["first", "second file"].map(|name| (name.to_string(), random.bytes(2000)));
    for (name, data) in &files {
        volume
            .root_dir()
            .create_file(name)
            .unwrap()
            .write_all(data)
            .unwrap();
    }
    volume
        .root_dir()
        .create_dir("folder")
        .unwrap()
        .create_dir("inner")
        .unwrap();
    volume.unmount().unwrap();
    (disk.into_inner(), files.into())
}

fn find(data: &[u8], bytes: &[u8]) -> usize {
    data.windows(bytes.len())
        .position(|window| window == bytes)
        .unwrap()
}

#[test]
fn an_unreadable_sector_is_blamed_on_its_file() {
    let (data, expected) = volume();
    let sector = find(&data, &expected["second file"][512..1024]);
    let image = Image {
        unreadable: Vec::from_iter(Some(sector..sector + 512)),
        ..Image::new(&data)
    };
    assert_eq!(damaged_paths(&unpack(&image).1), ["second file"]);
}

#[test]
fn the_second_table_stands_in_for_the_first() {
    let (mut data, expected) = volume();
    data[TABLE..TABLE + 512].fill(0);
    let image = Image {
        unreadable: Vec::from_iter(Some(TABLE..TABLE + 512)),
        ..Image::new(&data)
    };
    assert_intact(&image, &expected, 0);
}

#[test]
fn a_bad_chain_costs_only_its_file() {
    // The low byte of the successor of cluster 4: free, reserved, a loop, and past the end.
    for successor in [0, 1, 2, 0xff] {
        let (mut data, expected) = volume();
        data[TABLE + 6] = successor;
        let (files, report) = unpack(&Image::new(&data));
        assert_eq!(damaged_paths(&report), ["first"], "successor {successor}");
        assert_eq!(differing(&files, &expected), ["first"]);
        assert!(files["first"] == expected["first"][..1536]);
    }
}

#[test]
fn a_boot_sector_needs_no_more_than_linux_needs() {
    let (mut data, expected) = volume();
    data[510..512].fill(0);
    // Both counts of sectors are set.
    data.copy_within(19..21, 32);
    assert_intact(&Image::new(&data), &expected, 0);
}

#[test]
fn a_long_name_ends_at_its_nul() {
    let (mut data, expected) = volume();
    let end = find(&data, b"l\0e\0\0\0\0\0\xff\xff");
    data[end + 8..end + 10].copy_from_slice(b"x\0");
    assert_intact(&Image::new(&data), &expected, 0);
}

#[test]
fn a_loop_of_directories_is_refused() {
    let (mut data, expected) = volume();
    let (outer, inner) = (find(&data, b"FOLDER     "), find(&data, b"INNER      "));
    data.copy_within(outer + 26..outer + 28, inner + 26);
    let (files, report) = unpack(&Image::new(&data));
    assert!(files == expected);
    assert_eq!(damaged_paths(&report), ["folder/inner"]);
    assert!(report.damaged[0].reason.contains("loop"));
}

/// The size of an FTL erase unit. Its first block holds the header and the allocation map.
const UNIT: usize = 4096;

/// Puts `disk` on an FTL, with seven sectors in each erase unit and one spare unit at the end.
fn on_ftl(disk: &[u8]) -> Vec<u8> {
    const MAP: usize = 128;

    let pieces = disk.chunks(UNIT - 512);
    let unit_count = pieces.len() as u16 + 1;
    let mut flash = Vec::new();
    for (number, piece) in pieces.enumerate() {
        let mut header = [0xff; 512];
        header[8..16].copy_from_slice(b"FTL100\0\x01");
        header[20..24].copy_from_slice(&[number as u8, 0, 9, 12]);
        header[26..28].copy_from_slice(&unit_count.to_le_bytes());
        header[28..32].copy_from_slice(&(disk.len() as u32).to_le_bytes());
        header[48..52].copy_from_slice(&(MAP as u32).to_le_bytes());
        for index in 0..piece.len() / 512 {
            let word = (7 * number + index) as u32 * 512 + 0x40;
            header[MAP + 4 * (index + 1)..][..4].copy_from_slice(&word.to_le_bytes());
        }
        flash.extend(header);
        flash.extend(piece);
    }
    flash.resize(usize::from(unit_count) * UNIT, 0xff);
    flash
}

#[test]
fn an_ftl_that_starts_with_its_spare_unit_leaves_the_next_partition_alone() {
    let mut data = on_ftl(&volume().0);
    data.rotate_right(UNIT);
    let mut next = Jffs2::default();
    next.add(ROOT, "file", 2, FILE, b"data");
    let expected = format!("jffs2-{:#x}/file", data.len());
    data.extend(next.image());
    assert!(paths(&Image::new(&data)).ends_with(&expected));
}

#[test]
fn a_lost_ftl_unit_is_damage() {
    let (disk, expected) = volume();
    let mut data = on_ftl(&disk);
    assert_intact(&Image::new(&data), &expected, 0);

    let sector = find(&data, &expected["second file"][1024..1536]);
    data[sector - sector % UNIT + 8] ^= 1;
    let (files, report) = unpack(&Image::new(&data));
    assert!(files != expected);
    assert!(report.damaged[0].reason.contains("1 of 37 erase units"));
}
