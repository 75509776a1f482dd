// SPDX-License-Identifier: GPL-2.0

//! Property tests, and tests with hostile images. All randomness comes from fixed seeds.
//!
//! The images come from small writers here, which share no code with the parsers. Agreement with
//! Linux itself is tested in `scripts/tests/unpack`.

mod checksums;
mod fat;
mod history;
mod hostile;
mod jffs2;
mod jffs2_damage;
mod jffs2_writer;
mod lzo;
mod mutation;
mod random;
mod ubi;
mod ubi_writer;
mod ubifs;
mod ubifs_writer;

use std::{collections::BTreeMap, fs};

use flashfs::{Image, Report};

/// The regular files of one directory, by name.
type Files = BTreeMap<String, Vec<u8>>;

/// Writes `image` to a folder, and reads back the regular files at the top level.
fn unpack(image: &Image) -> (Files, Report) {
    let folder = tempfile::tempdir().unwrap();
    let contents = flashfs::read(image).unwrap();
    let report = contents.write(folder.path()).unwrap();
    assert_eq!(report.damaged, contents.check().unwrap().damaged);
    let entries = fs::read_dir(&folder).unwrap().map(Result::unwrap);
    let files = entries.filter(|entry| entry.file_type().unwrap().is_file());
    let files = files.map(|entry| {
        let name = entry.file_name().into_string().unwrap();
        (name, fs::read(entry.path()).unwrap())
    });
    (files.collect(), report)
}

/// Asserts that `image` holds `expected`, and shows no damage.
#[track_caller]
fn assert_intact(image: &Image, expected: &Files, seed: u64) {
    let (files, report) = unpack(image);
    assert_eq!(report.damaged, [], "seed {seed}");
    assert_eq!(differing(&files, expected), [""; 0], "seed {seed}");
}

/// What damage has done to the files of an image, and how exactly that is reported.
struct Change {
    affects_files: bool,
    lists_all_files: bool,
    lists_only_files: bool,
}

/// Asserts that `image` shows damage if its files are not `expected`.
#[track_caller]
fn assert_no_silent_change(image: &Image, expected: &Files, seed: u64) -> Change {
    let (files, report) = unpack(image);
    let differing = differing(&files, expected);
    assert!(
        differing.is_empty() || !report.damaged.is_empty(),
        "seed {seed}"
    );
    let listed = damaged_paths(&report);
    Change {
        affects_files: !differing.is_empty(),
        lists_all_files: differing.iter().all(|name| listed.contains(name)),
        lists_only_files: listed.len() == report.damaged.len(),
    }
}

/// The paths of all entries in `image`, with spaces between them.
fn paths(image: &Image) -> String {
    let contents = flashfs::read(image).unwrap();
    let paths = contents.entries().map(|entry| entry.path().to_vec());
    String::from_utf8(paths.collect::<Vec<_>>().join(&b' ')).unwrap()
}

/// The names that only one side has, or under which the two sides differ.
fn differing<'a>(a: &'a Files, b: &'a Files) -> Vec<&'a str> {
    let names = a
        .keys()
        .chain(b.keys().filter(|name| !a.contains_key(*name)));
    let names = names.filter(|name| a.get(*name) != b.get(*name));
    names.map(String::as_str).collect()
}

/// The paths of the damaged files.
fn damaged_paths(report: &Report) -> Vec<&str> {
    let paths = report
        .damaged
        .iter()
        .filter_map(|finding| finding.path.as_deref());
    paths.collect()
}
