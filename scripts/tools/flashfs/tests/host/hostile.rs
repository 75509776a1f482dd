// SPDX-License-Identifier: GPL-2.0

//! Images that try to write outside the folder, or to exhaust the host.

use std::{
    fs,
    os::unix::fs::{symlink, MetadataExt},
    path::Path,
};

use flashfs::{limits, Error, Image, Report};

use crate::{
    damaged_paths,
    history::Writer,
    jffs2_writer::{InodeNode, Jffs2, DIRECTORY, FILE, HOLE, ROOT, SYMLINK},
    ubifs_writer::Ubifs,
    unpack,
};

const ZLIB: u8 = 6;

fn write(writer: &Jffs2, folder: &Path) -> Result<Report, Error> {
    flashfs::read(&Image::new(&writer.image()))?.write(folder)
}

fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let mut names = Vec::from_iter(entries.map(|entry| entry.file_name().into_string().unwrap()));
    names.sort();
    names
}

#[track_caller]
fn assert_beyond_limit(writer: &Jffs2, unit: &str) {
    let data = writer.image();
    let error = flashfs::read(&Image::new(&data)).err();
    assert!(
        matches!(&error, Some(Error::Limit(text)) if text.ends_with(unit)),
        "{error:?}"
    );
}

#[test]
fn no_name_or_link_leads_out_of_the_folder() {
    let outside = tempfile::tempdir().unwrap();
    let absolute = outside.path().join("absolute");
    let mut writer = Jffs2::default();
    let bad_names = [
        "../relative",
        absolute.to_str().unwrap(),
        "link/through",
        "",
    ];
    for (inode, name) in (10..).zip(bad_names) {
        writer.add(ROOT, name, inode, FILE, b"data");
    }
    writer.add(ROOT, "..", 2, DIRECTORY, b"");
    writer.add(2, "in-parent", 3, FILE, b"data");
    writer.add(
        ROOT,
        "link",
        4,
        SYMLINK,
        outside.path().to_str().unwrap().as_bytes(),
    );
    writer.add(4, "in-link", 5, FILE, b"data");
    writer.add_dirent(ROOT, "hard-link", 4);

    let before = fs::metadata(&outside).unwrap().mode();
    let folder = outside.path().join("folder");
    let report = write(&writer, &folder).unwrap();
    assert_eq!(report.damaged.len(), 5);
    assert_eq!(names_in(outside.path()), ["folder"]);
    assert_eq!(names_in(&folder), ["hard-link", "link"]);
    assert_eq!(fs::read_link(folder.join("link")).unwrap(), outside.path());
    let after = fs::metadata(&outside).unwrap();
    assert_eq!(after.mode(), before);
    assert_ne!(after.mtime(), 0);
}

#[test]
fn nothing_in_the_folder_is_replaced_or_followed() {
    let mut writer = Jffs2::default();
    writer.add(ROOT, "first", 2, FILE, b"new");
    writer.add(ROOT, "taken", 3, FILE, b"new");
    let folder = tempfile::tempdir().unwrap();
    let taken = folder.path().join("taken");

    fs::write(&taken, "old").unwrap();
    assert!(matches!(write(&writer, folder.path()), Err(Error::Exists(path)) if path == taken));
    assert_eq!(fs::read(&taken).unwrap(), b"old");

    fs::remove_file(&taken).unwrap();
    symlink("missing", &taken).unwrap();
    assert!(matches!(
        write(&writer, folder.path()),
        Err(Error::Exists(_))
    ));
    assert_eq!(names_in(folder.path()), ["taken"]);
}

#[test]
fn the_list_shows_metadata_and_escapes_names() {
    let mut writer = Jffs2::default();
    writer.add_inode(InodeNode {
        inode: 2,
        mode: 0o105_750,
        owner: 1000,
        time: 951_827_696,
        ..InodeNode::default()
    });
    writer.add_dirent(
        ROOT,
        ["ü\x1b[2J\n\\\u{202e}".as_bytes(), b"\xff"].concat(),
        2,
    );
    let data = writer.image();
    let contents = flashfs::read(&Image::new(&data)).unwrap();
    assert_eq!(
        contents.entries().next().unwrap().to_string(),
        r"-rwsr-x--T 1000/1001          0 2000-02-29 12:34:56 ü\x1b[2J\x0a\\\xe2\x80\xae\xff"
    );

    // The set-user-ID bit comes only with the right owner.
    let folder = tempfile::tempdir().unwrap();
    let report = contents.write(folder.path()).unwrap();
    let file = fs::read_dir(&folder)
        .unwrap()
        .next()
        .unwrap()
        .unwrap()
        .metadata()
        .unwrap();
    let has_owner = (file.uid(), file.gid()) == (1000, 1001);
    assert_eq!(
        file.mode() & 0o7777,
        if has_owner { 0o5750 } else { 0o1750 }
    );
    assert_eq!(report.skipped.is_empty(), has_owner);
}

#[test]
fn a_loop_and_deep_nesting_are_refused_and_the_rest_is_read() {
    let mut writer = Jffs2::default();
    writer.add(ROOT, "file", 1000, FILE, b"data");
    for parent in 1..=limits::DEPTH as u32 + 10 {
        writer.add(parent, "d", parent + 1, DIRECTORY, b"");
    }
    writer.add_dirent(3, "up", 2);
    let (files, report) = unpack(&Image::new(&writer.image()));
    assert_eq!(files["file"], b"data");
    assert_eq!(
        damaged_paths(&report),
        [&format!("{}d", "d/".repeat(limits::DEPTH)), "d/d/up"]
    );
}

#[test]
fn directories_that_multiply_are_refused() {
    let mut writer = Jffs2::default();
    for parent in 1..40 {
        writer.add(parent, "a", parent + 1, DIRECTORY, b"");
        writer.add_dirent(parent, "b", parent + 1);
    }
    assert_beyond_limit(&writer, "names");
}

#[test]
fn absurd_sizes_are_refused() {
    let files_of = |count: u32, length, compression| {
        let mut writer = Jffs2::default();
        for inode in 2..2 + count {
            writer.add_inode(InodeNode {
                inode,
                mode: FILE,
                file_size: length,
                length,
                compression,
                ..InodeNode::default()
            });
            writer.add_dirent(ROOT, inode.to_string(), inode);
        }
        writer
    };
    assert_beyond_limit(&files_of(17, 1 << 30, HOLE), "bytes in files");
    assert_beyond_limit(&files_of(3, 1 << 30, ZLIB), "bytes of data");

    let mut writer = Ubifs::new();
    writer.create("file-0", 100);
    writer.write_data(100, 1 << 28, 1, 0, b"x");
    let (files, report) = unpack(&Image::new(&writer.volume));
    assert!(files.is_empty());
    assert!(report.damaged[0]
        .reason
        .contains("above the limit of 4 GiB"));
}

#[test]
fn a_long_stream_counts_each_time_that_it_is_decoded() {
    let (mut writer, pieces) = (Jffs2::default(), 3000);
    let node = |offset, length, compression, data| InodeNode {
        inode: 2,
        mode: FILE,
        file_size: 2 * pieces,
        offset,
        length,
        compression,
        data,
        ..InodeNode::default()
    };
    let stream = vec![0; 1 << 20];
    writer.add_inode(node(0, 2 * pieces, ZLIB, &stream));
    for piece in 0..pieces {
        writer.add_inode(node(2 * piece, 1, 0, b"x"));
    }
    writer.add_dirent(ROOT, "file", 2);
    assert_beyond_limit(&writer, "bytes of data");
}

#[test]
fn a_zstd_frame_cannot_grow_past_its_block() {
    // One literal, and then one sequence that repeats it for a length with the given code and bits.
    let frame = |length_code: u8, extra_bits: &[u8]| {
        let block = [&[0x08, b'x', 1, 0x54, 1, 0, length_code], extra_bits].concat();
        let header = [
            0x28,
            0xb5,
            0x2f,
            0xfd,
            0,
            0,
            (block.len() as u8) << 3 | 5,
            0,
            0,
        ];
        [&header[..], &block].concat()
    };
    let mut writer = Ubifs::new();
    writer.create("file-0", 100);
    writer.write_data(100, 0, 10, 3, &frame(6, &[1]));
    writer.create("file-1", 101);
    writer.write_data(101, 0, 4096, 3, &frame(52, &[0xff, 0xff, 1]));
    let (files, report) = unpack(&Image::new(&writer.volume));
    assert_eq!(files["file-0"], b"xxxxxxxxxx");
    assert_eq!(damaged_paths(&report), ["file-1"]);
}
